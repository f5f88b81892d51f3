"""Made-up results, set out as lavaan, semopy and Mplus print them."""

TABLE = """\
                  lhs op                 rhs label    est
1                mood =~ sleep_quality_index        1.000
2                mood =~                   b     l -0.500
3                mood  ~   hours_of_daylight        0.250
4 sleep_quality_index ~~                   b        0.125
5 sleep_quality_index ~~ sleep_quality_index        2.000
6                   b ~~                   b        3.000
7                mood ~~                mood        4.000
8   hours_of_daylight ~~   hours_of_daylight        5.000
9                   b ~1                            7.000
"""
WRAPPED = "".join(row[:50] + "\n" for row in TABLE.splitlines())
WRAPPED += "".join(row[0] + row[50:] + "\n" for row in TABLE.splitlines())
SEMOPY = """\
                  lval  op                 rval  Estimate  Std. Err
0  sleep_quality_index   ~                 mood     1.000         -
1                    b   ~                 mood    -0.500       0.1
2                 mood   ~    hours_of_daylight     0.250       0.1
3                    b   ~                    1     7.000       0.1
4  sleep_quality_index  ~~                    b     0.125       0.1
5  sleep_quality_index  ~~  sleep_quality_index     2.000       0.1
6                    b  ~~                    b     3.000       0.1
7                 mood  ~~                 mood     4.000       0.1
8    hours_of_daylight  ~~    hours_of_daylight     5.000       0.1
"""
SUMMARY = """\
lavaan 0.6.17 ended normally after 30 iterations

  Number of observations                           400

Latent Variables:
                   Estimate  Std.Err  z-value  P(>|z|)
  mood =~
    slp_qlty_n        1.000
    b          (l)   -0.500    0.068   10.419    0.000
   Std.lv  Std.all

    0.589    0.521
    0.671    0.556

Regressions:
                   Estimate  Std.Err  z-value  P(>|z|)
  mood ~
    hours_f_dylght    0.250    0.082    8.074    0.000

Covariances:
                         Estimate  Std.Err  z-value  P(>|z|)
 .sleep_quality_index ~~
   .b                       0.125    0.059    5.728    0.000

Intercepts:
                   Estimate  Std.Err  z-value  P(>|z|)
   .b                 7.000    0.101    9.571    0.000

Variances:
                   Estimate  Std.Err  z-value  P(>|z|)
   .sleep_qlty_ndx    2.000    0.101    9.571    0.000
   .b                 3.000    0.077   11.978    0.000
   .mood              4.000    0.144    7.294    0.000
    hours_f_dylght    5.000    0.144    7.294    0.000

R-Square:
                   Estimate
    b                 0.271
"""
MATRICES = """\
$lambda
                      mood hrs_f_
sleep_quality_index  1.000      0
b                   -0.500      0
hours_of_daylight    0.000      1

$theta
                    slp_q_     b
sleep_quality_index  2.000
b                    0.125 3.000
hours_of_daylight    0.000 0.000
                    hrs_f_
sleep_quality_index
b
hours_of_daylight    0.000

$psi
                  mood hrs_f_
mood                 4
hours_of_daylight    0      5

$beta
                  mood hrs_f_
mood                 0   0.25
hours_of_daylight    0   0.00

$nu
                    intrcp
b                        7
"""
ESTIMATES = """
 F        BY
    A                  1.000      0.000    999.000    999.000
    B                 -0.500      0.068     10.419      0.000  *

 I        |
    A                  2.000      0.000    999.000    999.000

 F          ON
    X                  0.250      0.082      8.074      0.000

 A        WITH
    B                  0.125      0.059      5.728      0.000

 Intercepts
    A                  7.000      0.071     -0.276      0.783

 Variances
    I                  5.000      0.145      7.159      0.000

 Residual Variances
    A                  2.000      0.101      9.571      0.000
    B                  3.000      0.077     11.978      0.000
    F                  4.000      0.144      7.294      0.000

New/Additional Parameters
    IND                9.000      0.144      7.294      0.000
"""
TOP = """Mplus VERSION 8
INPUT INSTRUCTIONS
  MODEL: f BY a b@9;

MODEL RESULTS

                                                    Two-Tailed
                    Estimate       S.E.  Est./S.E.    P-Value
"""
OUTPUT = f"{TOP}{ESTIMATES}\nSTANDARDIZED MODEL RESULTS\n{ESTIMATES.replace('.000', '.111')}"
