# SPDX-License-Identifier: GPL-2.0
"""rondo.conf(5) and its tables, read by show_conf.c. selftests/net/test_apply.py applies them."""

import csv
import io
import random
import re
import subprocess
import tempfile
from pathlib import Path

from rig import BUILD, SOURCE, rondo

EXAMPLES = SOURCE / "tc/tests/examples"
ISP, TABLE, MEANING = ((EXAMPLES / name).read_text()
                       for name in ("isp.conf", "subscribers.csv", "isp.meaning"))
SHAPE = "shape eth0 down 9mbit up 2mbit\n"
WITH_TABLE = SHAPE + " table subscribers.csv\n"
HEADER = "name,parent,rate,ceil,address\n"


def read(conf, table=""):
    with tempfile.TemporaryDirectory() as directory:
        for name, text in ("a.conf", conf), ("subscribers.csv", table):
            Path(directory, name).write_bytes(text if isinstance(text, bytes) else text.encode())
        result = subprocess.run([BUILD / "show_conf", "a.conf"], cwd=directory, capture_output=True)
    return result.returncode, result.stdout.decode(), result.stderr.decode()


def meaning(conf, table="", warning=""):
    status, out, err = read(conf, table)
    assert status == 0 and err.count("\n") == bool(warning) and warning in err, (conf[:300], err)
    return out


def refused(conf, table, place, *causes):
    status, _, err = read(conf, table)
    assert status == 1 and err.startswith(f"{place}: "), (conf[:300], table[:300], err)
    assert all(cause in err.splitlines()[0] for cause in causes), (causes, err)


def test_examples_keep_their_meaning():
    files = list(EXAMPLES.glob("*.conf"))
    assert len(files) >= 3
    for conf in files:
        shown = subprocess.run([BUILD / "show_conf", conf], capture_output=True, check=True).stdout
        assert shown == conf.with_suffix(".meaning").read_bytes(), conf


def test_examples_of_the_man_page():
    page = (SOURCE / "Documentation/man/rondo.conf.5").read_text()
    home, isp, table = (block.replace("\\-", "-").replace("\\e", "\\")
                        for block in re.findall(r"^\.EX\n(.*?)^\.EE$", page, re.M | re.S))
    assert meaning(home) == (EXAMPLES / "home.meaning").read_text()
    assert meaning(isp, TABLE) == MEANING
    assert "100.64.1.0/29,2001:db8::/56" in meaning(isp, table)


def test_files_as_people_save_them():
    for conf in ("\ufeff" + ISP, ISP.replace("\n", "\r\n"), ISP.replace("\n", "\r"), ISP.rstrip(),
                 ISP.replace("    ", "\t"), ISP.replace(" ", "\xa0"), ISP.replace("\n", " \n \n"),
                 "  " + ISP.replace("\n", "\n  "), ISP.replace("  ceil", " \\\nceil"),
                 ISP.replace("gbit", "Gbit/s"), ISP.replace("\n", " # it's\n#\n"),
                 ISP.replace(" hrr", ""), ISP.replace("north", "'north'")):
        assert meaning(conf, TABLE) == MEANING, conf


def test_tables_as_spreadsheets_save_them():
    """Python's csv module writes the table in random combinations of forms."""
    rows = list(csv.reader(io.StringIO(TABLE)))
    rng = random.Random(1)
    for _ in range(150):
        order, pad = rng.sample(range(5), 5), rng.choice(["", " ", "\xa0 "])
        case, unit = rng.choice([str, str.upper, str.title]), rng.choice(["", " ", "\xa0"])
        extra, apart = rng.choice([[], [""], ["Note; 2"]]), rng.choice([" ", ", ", ";", "\n", "|"])
        text = io.StringIO()
        writer = csv.writer(text, delimiter=rng.choice(",;\t"), quoting=rng.choice([0, 1]),
                            lineterminator="\r\n")
        writer.writerows(rng.choice([[], [["Subscribers, by name"], []], [["Export", "2026-12"]]]))
        for n, (name, parent, rate, ceil, address) in enumerate(rows):
            cells = ([name, parent, rate.replace("mbit", unit + "Mbit/s"),
                      ceil.replace("/", " / "), re.sub("[ ,]", apart, address)] if n else
                     list(map(case, rows[0])))
            writer.writerow([pad + cells[i] + pad for i in order] +
                            (['a "b",\nc'] if n and any(extra) else extra))
            writer.writerows(rng.choice([[], [[]], [[""] * 5]]))
        table = rng.choice(["", "\ufeff"]) + text.getvalue()
        table = table.replace("\r\n", rng.choice(["\n", "\r\n", "\r"]))
        assert meaning(ISP, table, '"Note; 2"' if any(extra) else "") == MEANING, table


def test_what_is_ignored_is_named_once():
    twice = WITH_TABLE + WITH_TABLE.replace("eth0", "eth1")
    meaning(twice, "name,ciel,Z\na,1,2\nb,3,4\n", 'csv:1: warning: these columns are no class '
                                                  'words, and are ignored: "ciel", "Z"\n')
    meaning(WITH_TABLE, "name,,weight\na,1,2\nb,3,4\n", "csv:2: warning: column 2 has no title")
    meaning(WITH_TABLE, HEADER, "csv:1: warning: the table has no rows")
    meaning(SHAPE + " class default\n", "", "a.conf:2: warning:")


def test_no_is_the_opposite_word():
    shown = meaning(WITH_TABLE, "name,codel,nol4s,ack-filter,flowblind,default\na,no,N,0,false,y\n")
    assert "default [a]\n  [a] nocodel no-ack-filter l4s\n" in shown


def test_wrong_lines_are_named():
    for line, *causes in (
            ("shape", "needs a device"), ("shape eth1", '"down RATE"'), ("Shape eth1", '"Shape"'),
            ("shape eth0 up 1mbit", "a.conf:1"), ("shape eth1 up", "needs a value"),
            ("shape eth1 up 19", "no unit"), ("shape eth1 up 19 mbit", "no unit"),
            ("shape eth1 up 19Mbps", "bytes"), ("shape eth1 up 1,5mbit", "comma"),
            ("shape eth1 up 1mbit up 2mbit", "twice"), ("shape eth1 up 1mbit hrr wf", "one kind"),
            ("shape eth1 bandwidth 1mbit", '"up RATE"'), ("shape eth1 weights 1 2", '"weight"'),
            ("shape eth1 up 1mbit default 1", "line of that class"),
            ("shape eth1 up 1mbit facing lan", '"lan"'), ("shape eth1 up 1mbit help", '"help"'),
            ("shape eth1 up 1mbit rtt 30", "no unit"), ("shape 0123456789abcdef up 1mbit", "15"),
            ("class a", "indented"), (" class", "no name"), (" class none", '"none"'),
            (" class 'a", "not closed"), (" class 'a'b", "space"), (" class a \\", "backslash"),
            (" class a\x1b[2J", "a\\x1b[2J"), (" class a weight 0", "from 1 to 65535"),
            (" class a nat", "option of qdiscs"), (" class a name b", 'follows "class"'),
            (" class a ceil 1mbit/", "DOWN/UP"), (" class a ceil 5/1mbit", '"ceil 5" has no unit'),
            (" class a ceil/weight 1", "slash"), (" class a ceil 1mbit/1x", '"1x"'),
            (" class a address ::1 address ::2", "twice"), (" class a address ::1,::1", "belongs"),
            (" class a ceil 0.001%", "at least 1Kbit"), (" weight 4", "end it with \\"),
            (" table", "one file"), (" table b.csv", "b.csv: No such file"),
            (" class a\0", "UTF-8")):
        refused(SHAPE + line + "\n", "", "a.conf:2", *causes)
    for lines, *causes in (
            ("  class a\n class b", "indentation"), ("\tclass a\n        class b", "indentation"),
            (" class a\n class a", "a.conf:2"), (" class a default\n class b default", "a.conf:2"),
            (" class a\n  class b rate 5%", "rate on the parent"),
            (" table subscribers.csv\n  class b", '"table"')):
        refused(SHAPE + lines, HEADER + "x\n", "a.conf:3", *causes)
    refused("shape eth0 wf up 1mbit\n class a\n  class b\n", "", "a.conf:3", "no class tree")
    refused(SHAPE.encode("utf-16"), "", "a.conf:1", "UTF-16")


def test_wrong_rows_are_named():
    """Each follows a cell of two lines, so that it is the third row but on line 5."""
    start = HEADER + 'a,,1mbit,,"10.0.0.1\n::1"\nb,,1mbit,,\n'
    for row, *causes in (
            ('c,,"1,5mbit",,', "comma"), ("c,,1,5mbit,2mbit,::2", "6 cells", "quotes"),
            ("c,,1,5mbit,,", '"rate 1" has no unit'), ("c,,5 Mbps,,", "bytes per second"),
            ("c,,1 5mbit,,", '"1 5mbit"'), ("c,,,,", "no rate", '"a"'), (",,1mbit,,", "no name"),
            ("a,,1mbit,,", "subscribers.csv:2"), ("c,,1mbit,,::1", '"a"', "subscribers.csv:2"),
            ("c,d,1mbit,,", 'parent "d"'), ("c,c,1mbit,,", "loop"), ("c,d,,,\nd,c,,,", "loop"),
            ("c,,1mbit,,12 High St", '"12"'), ('"c,,1mbit,,\nd,,1mbit,,', "not closed"),
            ('c "x",,1mbit,,', "stray quote"), ("Total,,12,30,", "no unit"),
            ("c" * 64 + ",,1mbit,,", "63 bytes")):
        refused(WITH_TABLE, start + row + "\n", "subscribers.csv:5", *causes)
    refused(WITH_TABLE, start + "c,d,,,\nd,e,,,\ne,d,,,\n", "subscribers.csv:6", "loop")
    for table, line, cause in (("", 1, "no header"), ("id,weight\n1,2\n", 1, "no header"),
                               ("name|weight\na|1\n", 1, "commas, semicolons or tabs"),
                               ("a,,1mbit,,\n" + start, 1, "before any header"),
                               ("name,rate,RATE\n", 1, "two columns"),
                               ("name;rate\na;1.500 kbit\n", 2, "thousands"),
                               ("name,default\na,maybe\n", 2, "yes or no"),
                               ("name,weight\nZoë,1\n".encode("latin-1"), 2, "UTF-8"),
                               (start.encode("utf-16"), 1, "UTF-16")):
        refused(WITH_TABLE, table, f"subscribers.csv:{line}", cause)


def test_many_wrong_rows_are_named_in_one_run():
    errors = read(WITH_TABLE, "name,weight\n" + "".join(f"{n},0\n" for n in range(30)))[2]
    assert re.findall(r"csv:(\d+):", errors) == [str(line) for line in range(2, 23)]
    assert errors.endswith("not checked from here on, after 20 errors\n")


def rows(count, header="name,weight\n"):
    return header + "".join(f"{n},\n" for n in range(count))


def test_limits_where_they_are_full():
    def check(limit, files, place, cause):
        meaning(*files(limit))
        refused(*files(limit + 1), place, cause)

    def chain(n):
        return "name,parent\n0,\n" + "".join(f"{i},{i - 1}\n" for i in range(1, n))

    def spread(n):
        return "".join(f"shape d{i} up 1gbit\n table subscribers.csv\n" for i in range(4)) + (
            SHAPE + "".join(f" class {i}\n" for i in range(n - 4 * 65535))), rows(65535)

    check(8, lambda n: (SHAPE + "".join(f"{' ' * i} class {i}\n" for i in range(n)), ""),
          "a.conf:10", "8 levels")
    check(8, lambda n: (WITH_TABLE, chain(n)), "subscribers.csv:10", "8 levels")
    check(65535, lambda n: (WITH_TABLE, rows(n)), "subscribers.csv:65537", "65535 classes")
    check(262144, spread, "a.conf:14", "262144 classes")
    check(4096, lambda n: ("".join(f"shape d{i} up 1mbit\n" for i in range(n)), ""),
          "a.conf:4097", "4096 devices")
    check(128, lambda n: (WITH_TABLE, "name,address\na," + " ".join(f"::{i}" for i in range(n))),
          "subscribers.csv:2", "128 prefixes")
    check(63, lambda n: (SHAPE + " class " + "x" * n, ""), "a.conf:2", "63 bytes")
    check(65536, lambda n: (SHAPE + "#" * n, ""), "a.conf:2", "65536 bytes")
    check(65536, lambda n: (SHAPE + " class a \\\n" + " " * (n - 10) + "\n", ""), "a.conf:2",
          "65536 bytes")
    check(65536, lambda n: (WITH_TABLE, 'name,weight\na,"1' + "\n" * (n - 5) + '"\n'),
          "subscribers.csv:2", "65536 bytes")
    check(1024, lambda n: (WITH_TABLE, "weight" + "," * (n - 1) + "name\n" + "," * (n - 1) + "a"),
          "subscribers.csv:1", "no header")
    check(100, lambda n: (WITH_TABLE, "\n" * (n - 1) + rows(1)), "subscribers.csv:1", "100 lines")
    check(64 << 20, lambda n: ((b"#" * 1023 + b"\n") * 65536 + b"#" * (n - (64 << 20)), ""),
          "a.conf:65537", "64 MiB")


def test_wrong_command_lines():
    for line, cause in (("shape", "needs a device"), ("shape lo", '"up RATE"'),
                        ("shape lo up 5Mbps", "bytes"), ("shape lo up 1mbit --dry-run", "--dry"),
                        ("unshape lo up", "only a device"), ("apply --force", '"--force"'),
                        ("apply dev", "one device"), ("apply dev a dev b", "one device")):
        assert cause in rondo(*line.split(), status=2).splitlines()[0], line
    assert rondo("apply", "--help") == rondo("--help")
