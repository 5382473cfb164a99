from calibrator.cli.main import main

main()
