from collections import Counter
from pathlib import Path

import pytest
from harness_tools import SMALL, command, run, write_suite

import ierw_bench as ib
from ierw_bench.harness import shipped_suites
from ierw_bench.harness.running import plan_suite

LFR = '[[graphs]]\ngenerator = "lfr"\n'
TOP = 'methods = ["louvain"]\n'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("seed = 1\nrealizations = 2\n" + TOP + LFR, ["line 2", "'realisations'"]),
        ('methods = [\n"louvain",\n"trexpik+threshold",\n]\n' + LFR, ["line 3", "'trexpic'"]),
        ('methods = ["lovain"]\n' + LFR, ["line 1", "'louvain'"]),
        ('methods = ["lpa",\n{ method = "le+louvain", wo = 1 }]\n' + LFR, ["line 2", "methods[2]", "'w0'"]),
        ('methods = [{ method = "le+louvain", w0 = [1, -1] }]\n' + LFR, ["w0", "-1"]),
        ("methods = [{ w0 = 1 }]\n" + LFR, ["needs its name"]),
        ("methods = [3]\n" + LFR, ["line 1", "not 3"]),
        (TOP + LFR + LFR + "muu = 0.3\n", ["line 6", "graphs[2]", "'mu'"]),
        (TOP + LFR + "mu = [0.3, 1.5]\n", ["line 4", "graphs[1].mu", "1.5"]),
        (TOP + LFR + "mu = []\n", ["line 4", "empty"]),
        (TOP + LFR + "mean_degree = 60\n", ["mean_degree", "max_degree"]),
        (TOP + LFR + 'methods = ["infomaps"]\n', ["line 4", "'infomap'"]),
        (TOP + '[[graphs]]\ngenerator = "lrf"\n', ["line 3", "'lfr'"]),
        (TOP + '[[graphs]]\ngenrator = "lfr"\n', ["line 3", "'generator'"]),
        (TOP + LFR + 'file = "a"\n', ["exactly one"]),
        (TOP + '[[graphs]]\nfile = "absent.edges"\n', ["absent.edges"]),
        (TOP + '[[graphs]]\nfile = "a"\nwieghts = "ignore"\n', ["line 4", "'weights'"]),
        (TOP + '[[graphs]]\nfile = "a"\ntruth_options = { layuot = 1 }\n', ["line 4", "'layout'"]),
        (TOP + '[[graphs]]\nfolder = ""\n', ["--data"]),
        (TOP + '[[graphs]]\nfolder = "."\n', ["NAME.edges"]),
        (TOP + '[[graph]]\ngenerator = "lfr"\n', ["line 2", "'graphs'"]),
        (TOP + 'graphs = ["lfr"]\n', ["line 2", "table"]),
        (TOP, ["no graphs"]),
        (LFR, ["no methods"]),
        ("realisations = 0\n" + TOP + LFR, ["line 1", "not 0"]),
        ("realisations = 2000000000\n" + TOP + LFR, ["2,000,000,000 rows"]),
        ("seed = true\n" + TOP + LFR, ["seed", "True"]),
        ("timeout = nan\n" + TOP + LFR, ["timeout"]),
        ('include = ["suite.toml"]\n', ["itself"]),
        ('include = ["quik"]\n', ["line 1", "'quick'"]),
        ('plugins = ["absent.py"]\n' + TOP + LFR, ["line 1", "absent.py"]),
        ("seed = = 1\n", ["line 1", "TOML"]),
    ],
)
def test_a_mistake_gets_one_line_before_any_work(text, expected, capsys):
    Path("suite.toml").write_text(text)
    assert command("run", "suite.toml", "--out", "out") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert all(part in line for part in ["suite", *expected]), line
    assert not Path("out").exists()


def test_a_mistyped_suite_name_gets_the_nearest():
    with pytest.raises(ib.InputError, match="did you mean 'quick'"):
        plan_suite("quikc")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_suite_may_be_saved_as_windows_editors_do(encoding):
    Path("suite.toml").write_bytes((TOP + LFR).replace("\n", "\r\n").encode(encoding))
    assert plan_suite("suite.toml").size == 1


@pytest.mark.parametrize("name", shipped_suites())
def test_shipped_suites_are_valid(name):
    Path("tiny.edges").write_text("0 1\n1 2\n")
    assert plan_suite(name, data=".").size > 0


def test_lists_are_swept_unless_the_parameter_is_a_list():
    blocks = 'generator = "block_model"\nprobabilities = [[0.9, 0.1], [0.1, 0.9]]\n'
    assert plan_suite(write_suite(["lpa"], graphs=blocks + "sizes = [9, 9]")).size == 1
    assert plan_suite(write_suite(["lpa"], graphs=blocks + "sizes = [[9, 9], [5, 7], [8, 8]]")).size == 3
    methods = '[{ method = ["le+lpa", "iso+lpa"], w0 = [1, 2, 3], dim = [2, 3] }]'
    assert plan_suite(write_suite(methods)).size == 2 * 12


def test_counts_of_realisations():
    def counts(suite, **options):
        return Counter(method for _, _, method in plan_suite(suite, **options).rows())

    methods = '["lpa", { method = "louvain", realisations = 7 }, { method = "infomap", realisations = 1 }]'
    write_suite(methods, "realisations = 5", 'generator = "karate"')
    assert counts("suite.toml") == {"lpa": 5, "louvain": 7, "infomap": 1}
    assert set(counts("suite.toml", realisations=2).values()) == {2}
    Path("capped.toml").write_text('include = [{ suite = "suite.toml", realisations = 6 }]')
    assert counts("capped.toml") == {"lpa": 5, "louvain": 6, "infomap": 1}
    write_suite(methods, "realisations = 5", 'generator = "karate"\nrealisations = 3')
    assert counts("suite.toml") == {"lpa": 3, "louvain": 3, "infomap": 1}


def test_work_goes_realisation_by_realisation_with_shared_work_together():
    methods = ["le+lpa+refine", "lpa", "iso+lpa", "le+threshold", "le+lpa", "le@first+threshold"]
    tasks = list(plan_suite(write_suite(methods, "realisations = 2")).tasks())
    assert [task.instance.realisation for task in tasks] == [0, 0, 1, 1]
    assert [[method.label for method in subtask.methods] for subtask in tasks[0].subtasks()] == [
        ["iso+lpa"],
        ["le@first+threshold", "le+lpa", "le+lpa+refine", "le+threshold"],
        ["lpa"],
    ]


def test_seeds_are_pinned_and_follow_from_the_coordinates_alone():
    def instance(graphs, top=""):
        return next(plan_suite(write_suite(["lpa"], top, graphs)).tasks()).instance

    plain = instance('generator = "lfr"')
    assert (plain.key, plain.graph_seed, plain.method_seed) == (
        "12254ba8f4b0e1",
        5956576716700698,
        7415048953564153,
    )
    assert instance('generator = "lfr"\nname = "x"\nn = [1000, 500]\nmean_degree = 20').key == plain.key
    assert instance('generator = "lfr"', "seed = 1").graph_seed != plain.graph_seed
    assert instance('generator = "lfr"\nmu = 0.31').graph_seed != plain.graph_seed


def test_included_suites_share_their_runs(computed):
    write_suite(["lpa", "louvain"], "realisations = 2", SMALL + 'name = "a"\nmu = 0.1', "a.toml")
    write_suite(["lpa"], "realisations = 3", SMALL + 'name = "b"\nmu = 0.1', "b.toml")
    Path("suite.toml").write_text('include = ["a.toml", "b.toml"]')
    runs = run()
    assert len(computed) == runs["cpu_seconds"].sum() == 5
    assert runs["graph"].value_counts().to_dict() == {"a": 4, "b": 3}
    assert run(realisations=4)["cpu_seconds"].sum() == len(computed) == 8


def test_files_and_folders(computed, tmp_path):
    Path("nets").mkdir()
    Path("nets/pair.edges").write_text("a b\nb c\nc a\nc d\nd e\ne f\nf d\n")
    Path("nets/pair.labels").write_text("a 0\nb 0\nc 0\nd 1\ne 1\nf 1\n")
    Path("nets/unlabelled.edges").write_text("a b\nb c\n")
    Path("nets/long.edges").write_text("".join(f"{node} {node + 1}\n" for node in range(9)))
    runs = run(write_suite(["louvain"], graphs='folder = ""\nmax_nodes = 6'), data="nets")
    assert runs["graph"].tolist() == ["pair", "unlabelled"]
    assert runs["ecs"].fillna(-1).tolist() == [1, -1]
    assert runs["communities"].tolist() == [2, 1]

    graphs = f'file = "{tmp_path}/nets/pair.edges"\ntruth = "pair.labels"'
    alone = run(write_suite(["louvain"], graphs=graphs, name="nets/alone.toml"), "alone")
    assert alone.loc[0, "graph_id"] == runs.loc[0, "graph_id"]
    assert str(tmp_path) not in alone.to_csv() + Path("alone/manifest.json").read_text()
    assert ib.rerun(alone.iloc[0], data="nets")["ecs"] == 1
    Path("nets/pair.edges").write_text("a b\nb c\nc d\nd e\ne f\n")
    with pytest.raises(ib.InputError, match="now differs"):
        ib.rebuild_graph(alone.iloc[0], data="nets")
