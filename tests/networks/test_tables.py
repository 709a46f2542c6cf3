"""Edge lists and matrices as people save them. In the samples, / ends a line."""

import io

import openpyxl
import pytest

from biasopt import BiasoptError

PATH = "a-b b-c"
NUMBERED = "1-2 2-3"


def lines(text):
    return text.replace("/", "\n")


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("a b/b c", PATH),
        ("1 2/2 10", "1-2 10-2"),
        ("Dock#1 Mill/Mill Park", "Dock#1-Mill Mill-Park"),
        ("Old Street\tBank", "Bank-Old Street"),
        ("Smith, J\tDoe, A", "Doe, A-Smith, J"),
        ('"Smith, J","A ""B"""', 'A "B"-Smith, J'),
        ("from,to/NA,007/007,7/7,nan", "007-7 007-NA 7-nan"),
        ("a\t\tb/b\tc", PATH),
        ("sep=|/a|b/b|c", PATH),
        ("u,v/v,w", "u-v v-w"),
        ("node1,node2/node2,node3", "node1-node2 node2-node3"),
        ("node1,node2/a,b/b,c", PATH),
        ("# Directed graph/# FromNodeId\tToNodeId/1\t2/2\t3", NUMBERED),
        ("% sym unweighted/% 2 3 3/1 2/2 3", NUMBERED),
        ("a b {}/b c {}", PATH),
        ("('a', 'b')/('b', 'c')", PATH),
        ("1: 2/2: 1 3/3: 2", NUMBERED),
        ("0 1 0/1 0 1/0 1 0", "0-1 1-2"),
        (",a,c,b/a,0,0,1/b,1,1,0/c,0,0,1", PATH),
        (",1,3,2/1,0,0,1/2,1,1,0/3,0,0,1", NUMBERED),
        ("a,b,c/0,1,0/1,0,1/0,1,0", PATH),
        ("a,0,1,0/b,1,0,1/c,0,1,0", PATH),
        ("a,b,c,d/,1,,/1,,1,/,1,,1/,,1,", "a-b b-c c-d"),
        ("a,b,c,name/0,1,0,a/1,0,1,b/0,1,0,c", PATH),
        ('"","V1","V2","V3"/"1",0,1,0/"2",1,0,1/"3",0,1,0', NUMBERED),
        ("NaN,1,0/1,NaN,1/0,1,NaN", "0-1 1-2"),
    ],
)
def test_plain_tables(read, text, pairs):
    graph = read(lines(text))
    assert graph.pairs == pairs
    assert not graph.notice or "1: 2" in text  # Which lists each edge twice.


@pytest.mark.parametrize(
    ("text", "pairs", "notice"),
    [
        ("ID;TARGET;source/1;a;b/2;b;c/;;/", PATH, "from columns 'source' and 'TARGET'"),
        ("a a/a b/b c", PATH, "1 self-loop dropped"),
        ("a b/b a/b c", PATH, "1 repeated edge merged"),
        ("a,b,2/b,c,3", PATH, "weights ignored"),
        ("Source,Target,Type/a,b,Directed/b,c,Undirected", PATH, "directions of 1 edge ignored"),
        ("Roads, 2020//Source,Target/a,b/b,c", PATH, "1 line above the table skipped"),
        ("My small network//0 1 0/1 0 1/0 1 0", "0-1 1-2", "1 line above"),
        ("Author: A Smith/Date: 1 May/1 2 5/2 3 4", NUMBERED, "2 lines above"),
        ("x,y/1,2/2,3", NUMBERED, "taken for the header"),
        ("line,station1,station2/red,a,b/red,b,c", PATH, "'station1' and 'station2'"),
        ("3 3 2/1 2/2 3", NUMBERED, "taken for counts"),
        ("1 2 1/2 3 1/3 1 1", "1-2 1-3 2-3", "--format matrix"),
        ("hero,comic/a,b/b,c", "a-b b-c comic-hero", "if it is a header"),
        ("Source,Target/#x,a/a,b/b,c", PATH, "1 row taken for comments, from line 2"),
        ("Bank,a/BANK,a", "BANK-a Bank-a", "kept as two nodes"),
        ("1e+05,1/100000,1", "1-100000 1-1e+05", "kept as two nodes"),
        ("% bip unweighted/1 1/2 1", "left 1-right 1 left 2-right 1", "two sides"),
        (",a,b,c/a,,1,/b,,,1/c,,,", PATH, "directions of 2 edges ignored"),
        (",zone,a,b,c/a,N,0,1,0/b,S,1,0,1/c,S,0,1,0", PATH, "1 column beside the matrix"),
        (",a,b,c,Sum/a,0,1,0,1/b,1,0,1,2/c,0,1,0,1/Sum,1,2,1,4", PATH, "totals skipped"),
        ("NA,.3,.5/.3,NA,.2/.5,.2,NA", "0-1 0-2 1-2", "weights ignored"),
        (",.3,.5/.3,,.2/.5,.2,", "0-1 0-2 1-2", "weights ignored"),
    ],
)
def test_changes_and_guesses_are_told(read, text, pairs, notice):
    graph = read(lines(text))
    assert graph.pairs == pairs
    assert notice in graph.notice
    assert "\n" not in graph.notice


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "network.txt: the file is empty"),
        ("Source,Target", "no edges"),
        ("Source,Target/a,b/b", "line 3: an edge needs two ends"),
        ('a,b/"b,c/c,d', "line 2: a quote is opened"),
        ("Old Street Bank/Bank Monument", "line 2: .* in quotes"),
        ("1 2 3/2 4/3 4 5 6", "--format adjlist"),
        ("1,a,b/2,b,c/3,c,a", "--columns 2,3"),
        ("1 1 2/2 1 3/3 2 3/4 3 4/5 4 5/6 5 6/7 6 1", "--columns 2,3"),
        ("3 2/1 2/1 3", "line 1: .* --columns 1,2"),
        ("0 1 2/2 0 1/1 2 0", "--format edgelist --columns 1,2 or --format matrix"),
        ("Id,Label/1,a/2,b", "table of nodes"),
        (",a,b,c,d/a,0,1,0,0/b,1,0,1,0/c,0,1,0,1", "line 4: the matrix has 3 rows for 4 columns"),
        (",a,b,c/a,NA,1,NA/b,1,NA,1/c,NA,1,NA", "line 2: the entry 'NA' is not a number"),
        (",a,b,c/a,0,1,0/b,1,0,1/x,0,1,0", "line 4: row 'x' has no column"),
    ],
)
def test_damaged_or_ambiguous_tables_are_refused(read, text, message):
    with pytest.raises(BiasoptError, match=message):
        read(lines(text))


@pytest.mark.parametrize(
    ("text", "options", "pairs"),
    [
        ("1,a,b/2,b,c", {"columns": "2,3"}, PATH),
        ("hero,comic/a,b/b,c", {"columns": ("Hero", "comic")}, PATH),
        ("3 2/1 2/1 3", {"columns": (1, 2)}, "1-2 1-3 2-3"),
        ("0 1 5/2 0 1/1 3 0", {"format": "edgelist"}, "0-1 0-2 1-3"),
        ("0 1 5/2 0 1/1 3 0", {"format": "matrix"}, "0-1 0-2 1-2"),
        ("b a c/c", {"format": "adjlist"}, PATH),
    ],
)
def test_options_settle_the_reading(read, text, options, pairs):
    assert read(lines(text), **options).pairs == pairs


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((e, "Zürich") for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        ("cp1251", "Москва"),
        ("cp932", "東京タワー"),
        ("gbk", "北京西站"),
    ],
)
def test_encodings_and_line_ends(read, encoding, name, end):
    graph = read(end.join(["Source;Target", f"{name};Bern", ""]).encode(encoding))
    assert list(graph) == [name, "Bern"]
    assert ("--encoding" in graph.notice) == (not encoding.startswith("utf"))


def test_a_named_encoding_is_used(read):
    assert list(read("Łódź,Kraków".encode("cp1250"), encoding="cp1250")) == ["Łódź", "Kraków"]


@pytest.mark.parametrize(
    ("text", "weight", "expected"),
    [
        ("from;to;Weight/a;b;1,5", True, 1.5),
        ("from;to;Weight/a;b;1.234,5", True, 1234.5),
        ("a b 1,5/b c 2", True, 1.5),
        ("from,to,km,minutes/a,b,2,7", "Minutes", 7),
        ("a b {'weight': 2.5}", True, 2.5),
        ("a b 2/a b 3", True, 5),
        ("a b 2/b a 2", True, 2),
        ("a b 2/b a 3", True, 2.5),
    ],
)
def test_weights(read, text, weight, expected):
    assert read(lines(text), weight=weight).edges["a", "b"] == {"weight": expected}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b/b,c", "no weights"),
        ("from,to,weight/a,b,1/b,c,-2", "line 3: the weight between 'b' and 'c' is '-2'"),
        ("from,to,weight/a,b,nan", "line 2"),
        ('from,to,weight/a,b,"1,234"', "decimals or thousands"),
        ("from,to,km,minutes/a,b,2,7", "name one of 'km', 'minutes'"),
    ],
)
def test_bad_weights(read, text, message):
    with pytest.raises(BiasoptError, match=message):
        read(lines(text), weight=True)


def test_weights_are_mentioned_only_where_there_are_any(read):
    assert read(lines("a b/a b/b a")).notice == "network.txt: 2 repeated edges merged"
    assert "averaged" in read(lines("a b 2/b a 3"), weight=True).notice


def test_directions_on_request(read):
    graph = read(lines("Source,Target,Type/a,b,Directed/b,c,Undirected"), directed=True)
    assert set(graph.edges) == {("a", "b"), ("b", "c"), ("c", "b")}


def test_workbooks(read):
    edges = [["Roads"], [], [None, "From", "To"], [None, "007", 7], [None, 7, "Zu\u0308rich"]]
    book = workbook(Nodes=[["Id", "Label"], [1, "a"]], Edges=edges, Other=[["a", "b"]])
    assert read(book, "book.xlsx").pairs == "007-7 7-Zürich"
    assert read(book, "book.xlsx:Other").pairs == "a-b"
    assert read(workbook(One=[["1 2"], ["2 3"]]), "book.xlsx").pairs == NUMBERED
    with pytest.raises(BiasoptError, match=r"more than one sheet .*book\.xlsx:A"):
        read(workbook(A=[["a", "b"]], B=[["c", "d"]]), "book.xlsx")
