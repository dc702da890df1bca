from teletraffic.cli import main

main()
