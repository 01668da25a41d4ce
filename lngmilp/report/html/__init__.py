"""A report as one HTML file that needs no other file, no network and no optional package.
`page.py` lays out the blocks; the style sheets and scripts that it embeds lie beside it.
"""
