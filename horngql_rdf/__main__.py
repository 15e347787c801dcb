from horngql_rdf.cli import main

main()
