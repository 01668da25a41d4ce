"""Tests of the nouns: problems, equipment and plans."""
