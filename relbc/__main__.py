from relbc.cli import main

main()
