"""The value spaces of XML Schema's datatypes, and data ranges over them. No I/O."""
