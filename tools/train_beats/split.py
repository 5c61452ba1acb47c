"""Which MIT-BIH records the networks learn from. The other 24 are held out.

Records 118 and 119 are held out because the Noise Stress Test Database is made from them. Records 201 and 202
are from one person, so they stay together. Each half has two of the four paced records.
"""

TRAINING_RECORDS = (
    *(101, 104, 106, 107, 108, 109, 112, 114, 115, 116, 122, 124),
    *(201, 202, 203, 205, 207, 208, 209, 215, 220, 222, 223, 230),
)
