"""``python -m contract_farming.cli``"""

from .app import main

if __name__ == "__main__":
    main()
