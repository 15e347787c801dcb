"""What the page asks for beyond the public routes. These routes may change with the page.

Terms are sent as the library spells them, and each reply has the `labels` of the terms in it.
"""
