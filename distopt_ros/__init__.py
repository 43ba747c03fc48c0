"""A fleet of robots agrees on the best meeting point, with no central computer."""
