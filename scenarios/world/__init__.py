"""The population, and the random draws of weather, prices and demand."""
