* Scores the answers in wellbeing.sav.
SELECT IF age >= 18.
COMPUTE score = MEAN.3(q1, q2, 6 - q3, q4).
RECODE score (4 THRU HI = 3) (2.5 THRU 4 = 2) (LO THRU 2.5 = 1) INTO band.
VARIABLE LABELS score 'Wellbeing, from 1 to 5'.
VALUE LABELS band 1 'low' 2 'middle' 3 'high'.
