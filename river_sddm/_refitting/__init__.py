"""A scikit-learn estimator as a river model, refitted in batch.

rows -> buffer -> a fit for each span of rows -> their losses on later rows -> the best one serves
"""
