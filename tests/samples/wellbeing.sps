* PSPP makes wellbeing.sav from this: pspp wellbeing.sps. The answers are made up.
SET LOCALE='UTF-8'.
DATA LIST LIST /id (F3.0) age (F2.0) q1 TO q4 (F1.0).
BEGIN DATA
1 34 4 5 2 4
2 51 2 1 5 2
3 17 5 4 1 5
4 28 3 9 3 4
5 66 9 9 2 .
6 45 5 4 1 4
END DATA.
VARIABLE LABELS age 'Age in years' q1 'I sleep well' q2 'I feel calm' q3 'I worry a lot' q4 'I enjoy my days'.
VALUE LABELS q1 TO q4 1 'never' 2 'rarely' 3 'sometimes' 4 'often' 5 'always' 9 'refused'.
MISSING VALUES q1 TO q4 (9).
SAVE OUTFILE='wellbeing.sav'.
