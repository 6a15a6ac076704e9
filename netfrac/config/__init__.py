"""Frozen, validated parameters, and the YAML files that users write them in."""
