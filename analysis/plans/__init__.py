"""What a buyer takes from a plan: the contract list, its reasons, its risks and the frontier."""
