"""Following that route, by velocity commands or through Nav2."""
