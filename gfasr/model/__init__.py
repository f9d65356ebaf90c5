"""The two models and the ranking. Labels never reach them."""
