"""A person's edits of the beats (`edits`) and `breaths`, and the places that deserve a look (`doubts`).

`selection` says which edits hold on which channel.
"""
