"""Interfaces that evolve: transport, redistancing, extension and derivatives."""
