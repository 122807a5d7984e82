from pricefall.cli import main

main()
