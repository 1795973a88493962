"""Small product files with invented values, laid out by the columns of each format's document."""


def header(*pairs):
    return "".join(f"{content:60}{label}\n" for content, label in pairs)


SP3 = """\
#cP2020  3  1  0  0  0.00000000       2 ORBIT IGS14 FIT  ABC
## 2095      0.00000000   900.00000000 58909 0.0000000000000
+    2   G01R07  0  0  0  0  0  0  0  0  0  0  0  0  0  0  0
%c M  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc
/* invented
*  2020  3  1  0  0  0.00000000
PG01  15000.123456 -20000.500000   8000.250000    100.500000
PR07 -10000.000001  12000.000000 -20000.000000 999999.999999
*  2020  3  1  0 15  0.00000000
PG01  15100.000000 -19000.000000   9000.000000   -100.625000
PR07      0.000000      0.000000      0.000000     12.000000
EOF
"""

CLOCK = header(
    ("     3.00           C                   M", "RINEX VERSION / TYPE"),
    ("   GPS", "TIME SYSTEM ID"),
    ("ABC  An analysis centre", "ANALYSIS CENTER"),
    ("AS the header may start like a record", "COMMENT"),
    ("", "END OF HEADER"),
) + (
    "AR SITE 2020 03 01 00 00  0.000000  1    0.900000000000E-06\n"
    "AS G01  2020 03 01 00 00  0.000000  2    0.123456789012E-03  0.100000000000E-10\n"
    "AS E05  2020 03 01 00 00  0.000000  4   -0.250000000000E-04  0.100000000000E-10\n"
    "-0.100000000000E-11  0.100000000000E-13\n"
    "AS G01  2020 03 01 00 00 30.000000  1    0.123456800000E-03\n"
)


def _antenna(identity, azimuth_step, extra, pattern):
    return (
        header(
            ("", "START OF ANTENNA"),
            (identity, "TYPE / SERIAL NO"),
            (f"{azimuth_step:8.1f}", "DAZI"),
            ("     0.0  90.0  45.0", "ZEN1 / ZEN2 / DZEN"),
            ("     1", "# OF FREQUENCIES"),
            *extra,
            ("   G01", "START OF FREQUENCY"),
            ("      1.00     -2.00     90.50", "NORTH / EAST / UP"),
        )
        + pattern
        + header(("   G01", "END OF FREQUENCY"), ("   G01", "START OF FREQ RMS"))
        + header(("      0.10      0.10      0.10", "NORTH / EAST / UP"))
        + "   NOAZI    0.10    0.10    0.10\n"
        + header(("   G01", "END OF FREQ RMS"), ("", "END OF ANTENNA"))
    )


ANTEX = (
    header(
        ("     1.4            M", "ANTEX VERSION / SYST"),
        ("A", "PCV TYPE / REFANT"),
        ("", "END OF HEADER"),
    )
    + _antenna(
        "BLOCK IIF           G01                 G063",
        0,
        [("  2011     7    16     0     0    0.0000000", "VALID FROM")],
        "   NOAZI    6.00   -1.50    3.00\n",
    )
    + _antenna(
        "MADE_UP         DOME",
        180,
        [("TEST_0001", "SINEX CODE")],
        "   NOAZI    0.00   -4.00    8.00\n     0.0    0.00   -5.00    9.00\n"
        "   180.0    0.00   -3.00    7.00\n   360.0    0.00   -5.00    9.00\n",
    )
)


def _map(index, hour, extra, north, south):
    row = "  {:6.1f}  10.0  20.0   5.0 450.0"
    return (
        header(
            (f"{index:6d}", "START OF TEC MAP"),
            (f"  2020     3     1{hour:6d}     0     0", "EPOCH OF CURRENT MAP"),
            *extra,
        )
        + header((row.format(50), "LAT/LON1/LON2/DLON/H"))
        + north
        + header((row.format(47.5), "LAT/LON1/LON2/DLON/H"))
        + south
        + header((f"{index:6d}", "END OF TEC MAP"))
    )


IONEX = (
    header(
        ("     1.0            IONOSPHERE MAPS     GPS", "IONEX VERSION / TYPE"),
        ("program             ABC", "PGM / RUN BY / DATE"),
        ("  2020     3     1     0     0     0", "EPOCH OF FIRST MAP"),
        ("  2020     3     2     0     0     0", "EPOCH OF LAST MAP"),
        ("     2", "# OF MAPS IN FILE"),
        ("   450.0 450.0   0.0", "HGT1 / HGT2 / DHGT"),
        ("    50.0  47.5  -2.5", "LAT1 / LAT2 / DLAT"),
        ("    10.0  20.0   5.0", "LON1 / LON2 / DLON"),
        ("    01    -7.500     0.010", "PRN / BIAS / RMS"),
        ("   R  site 12345M001          11.250     0.100", "STATION / BIAS / RMS"),
        ("", "END OF HEADER"),
    )
    + _map(1, 0, [], "  100  110 9999\n", "  200  210  220\n")
    + _map(2, 24, [("    -2", "EXPONENT")], "100001100012000\n", "  500  600  700\n")
    + _map(1, 0, [], "    1    1    1\n", "    1    1    1\n").replace("TEC MAP", "RMS MAP")
    + header(("", "END OF FILE"))
)

DCB = """\
AN INVENTED MONTHLY GNSS P1-P2 DCB SOLUTION, YEAR 2019, MONTH 12
----------------------------------------------------------------

DIFFERENTIAL (P1-P2) CODE BIASES FOR SATELLITES AND RECEIVERS:

PRN / STATION NAME        VALUE (NS)  RMS (NS)
***   ****************    *****.***   *****.***
G01                          -7.125       0.010
R02                           1.500       0.010
G     SITE 12345M001         12.750       0.020
"""

BIAS_SINEX = """\
%=BIA 1.00 ABC 2020:062:00000 ABC 2020:061:00000 2020:062:00000 R 00000003
+BIAS/SOLUTION
*BIAS SVN_ PRN STATION__ OBS1 OBS2 BIAS_START____ BIAS_END______ UNIT __ESTIMATED_VALUE____
 DSB  G063 G01           C1C  C2W  2020:061:00000 2020:062:00000 ns                 -8.2500
 OSB  E201 E05           C5Q       2020:061:43200 0000:000:00000 ns    0.12500000000000E+02
 DSB  C    C   SITE00XYZ C2I  C6I  2020:061:00000 2020:062:00000 ns                  3.0000
-BIAS/SOLUTION
%=ENDBIA
"""

TRO_1 = """\
%=TRO 1.00 ABC 99:062:00000 ABC 99:060:00000 99:060:86400 P SITE
+TROP/DESCRIPTION
 SOLUTION_FIELDS_1             TROTOT STDDEV TGNTOT STDDEV
-TROP/DESCRIPTION
+TROP/SOLUTION
 site 99:060:00000 2400.5    1.5  -0.500  0.100
 site 99:060:86400 2410.0    2.0   0.250  0.100
-TROP/SOLUTION
%=ENDTRO
"""

TRO_2 = """\
%=TRO 2.00 ABC 2020:062:00000 ABC 2020:061:00000 2020:061:00300 P SITE
+TROP/DESCRIPTION
 TIME SYSTEM                   UTC
 TROPO PARAMETER NAMES         TROWET STDDEV TROTOT STDDEV
 TROPO PARAMETER UNITS          1e+03  1e+03      1  1e+03
-TROP/DESCRIPTION
+TROP/SOLUTION
 SITE00XYZ 2020:061:00000  100.0    9.0 2.4005    1.5
 SITE00XYZ 2020:061:00300  100.0    9.0 -999.0 -999.0
-TROP/SOLUTION
%=ENDTRO
"""

BLQ = "$$ Ocean loading displacement\n$$ END HEADER\n" + "".join(
    f"  {name}\n$$ invented\n"
    + "".join(" " + f" .00{row}00" * 10 + " .00009\n" for row in (6, 2, 1))
    + "".join(" " + f"{phase:7.1f}" * 11 + "\n" for phase in (-90, 180, 45))
    for name in ("site", "NEXT")
)

MET = header(
    ("     2.11           METEOROLOGICAL DATA", "RINEX VERSION / TYPE"),
    ("SITE", "MARKER NAME"),
    ("     3    HR    PR    TD", "# / TYPES OF OBSERV"),
    ("        0.0000        0.0000        0.0000      120.5000 PR", "SENSOR POS XYZ/H"),
    ("", "END OF HEADER"),
) + (
    " 20  3  1  0  0  0   80.0 1001.5   -2.5\n"
    " 20  3  1  0 29 60 -999.9 1001.0    0.0\n"
    " 20  3  1  1  0  0   70.0           1.5\n"
)

RADIOSONDE = """\
<HTML><H2>00000 Nowhere Observations at 12Z 01 Mar 2020</H2>
<PRE>
-----------------------------------
   PRES   HGHT   TEMP   DWPT   RELH
    hPa     m      C      C      %
-----------------------------------
 1000.0     90
  990.0    170   10.0    5.0     71
  850.0   1420    1.5   -4.5     64
  300.0   9100  -48.0
</PRE><H3>Station information</H3><PRE>
    Station elevation: 170.0
</PRE></HTML>
"""
