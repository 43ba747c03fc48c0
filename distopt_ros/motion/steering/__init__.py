"""Following that way, by velocity commands or through Nav2."""
