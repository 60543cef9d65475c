"""Charts that several pages share: a result goes in and an Altair chart comes out."""
