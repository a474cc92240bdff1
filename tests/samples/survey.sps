* Scores the survey.
MISSING VALUES mood (-9).
COMPUTE bmi = RND(body_weight / height ** 2).
RECODE mood (MISSING = SYSMIS) (1 THRU 3 = 0) (4 THRU HI = 1) INTO happy.
VALUE LABELS happy 0 'no' 1 'yes'.
FREQUENCIES happy.
SAVE OUTFILE='scored.sav' /KEEP=id bmi happy.
