"""A module for each file of rules, and a function for each rule, which takes its named inputs, outputs and params."""
