"""EDF, EDF+ and BDF, which is EDF with 24-bit samples.

pyEDFlib refuses discontinuous files and edfio does not give their records' start times, so the format is
read and written here. The tests compare against pyEDFlib.
"""
