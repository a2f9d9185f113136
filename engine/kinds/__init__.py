"""Kinds of model: the protocol, the registry, and a folder for each."""
