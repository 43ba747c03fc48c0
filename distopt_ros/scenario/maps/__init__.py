"""Maps in the files that Nav2 reads, and what a scenario with a map must meet."""
