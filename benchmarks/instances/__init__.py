"""The benchmark set: seeded synthetic instances, with the best known cost and bound of each."""
