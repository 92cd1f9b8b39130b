from couplingdesk.cli.main import main

main()
