"""The compiled engine, built from src/_core. Nothing here is public."""
