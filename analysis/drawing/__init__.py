"""The maps, colours and style that all figures share."""
