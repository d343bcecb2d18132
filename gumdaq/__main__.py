from gumdaq.cli import main

main()
