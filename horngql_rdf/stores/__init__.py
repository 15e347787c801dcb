"""The places where data can be kept. Answering reads them all through `protocol.Store`."""
