"""What a user describes: the schema, its tables, and the random draws."""
