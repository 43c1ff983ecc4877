"""Names stay the user's: in the jobs' file, in an earlier plan and in columns of constraints."""

import json
import shlex
import unicodedata
from itertools import combinations, product
from random import Random

import pytest
from table_files import offers


@pytest.fixture
def run(command):
    def on(flags, content, **files):
        files = {
            name: text.replace("|", "\n") + "\n" for name, text in {"in": content, **files}.items()
        }
        done = command("schedule", "in", *shlex.split(flags), "--format", "json", files=files)
        if done.code == 0:
            done.plan = json.loads(done.out)
            done.names = [job["name"] for job in done.plan["jobs"]]
            done.on = {job["name"]: job["machine"] for job in done.plan["jobs"]}
        return done

    return on


@pytest.mark.parametrize(
    ("content", "flags", "names"),
    [
        ("1\t900|2\t700|3\t650|X\t500|MT\t16", "", "1 2 3 X MT"),
        ("chrom,bases|10,900|2,700|X,500|GL000192.1,4|1,3", "", "10 2 X GL000192.1 1"),
        ("Class,Pupils|7A,28|7B,31|7D,25|8,20", "", "7A 7B 7D 8"),
        ("Class,Pupils|5A,28|5B,30|6G,25", "", "5A 5B 6G"),
        ("Room,Minutes,Assigned to|101,5,Ann|310,7,Bo|205,6,Ann", "", "101 310 205"),
        ("Seat,Minutes|12L,28|14L,30", "", "12L 14L"),
        ("500\t2023|700\t2024|1200\ttotal", "", "2023 2024"),
        ("Hours,Flat|3,12|4,12a|5,7", "", "12 12a 7"),
        ("index,prirep,size|logs,p,3|logs,r,3|cart,p,1", "--apart index", "logs logs cart"),
        ("Team,Person,Hours|x,Ann,3|x,Bo,3|y,Cy,1", "--apart Team", "Ann Bo Cy"),
    ],
)
def test_identifiers_are_the_names(run, content, flags, names):
    assert run(f"--machines 2 {flags}", content).names == names.split()


def test_a_slip_among_the_sizes_makes_them_no_names(run):
    assert "is not a number" in run("--machines 2", "Hours,Floor|3,1|4,7|1O,2").err


@pytest.mark.parametrize(
    ("now", "before"),
    [
        (["001", "002"], ["1", "2"]),
        (["1", "2"], ["1.0", "2.0"]),
        (["1.0", "2.50"], ["01", "2.5"]),
        (["café", "Øresund é"], [unicodedata.normalize("NFD", n) for n in ("café", "Øresund é")]),
        (["=a", "-b"], ["'=a", "'-b"]),
        (["1", "01"], ["1", "01"]),
        (["001", "010"], ["'001", '="010"']),
    ],
)
def test_an_earlier_plan_matches_other_spellings(run, now, before):
    plan = f"name;machine;note|{before[0]};Bo;x|{before[1]};Ann;y"
    done = run("--previous plan", f"name,hours|{now[0]},3|{now[1]},3", plan=plan)
    assert (done.on, done.plan["moves"]) == ({now[0]: "Bo", now[1]: "Ann"}, [])


def test_a_plan_from_when_such_numbers_were_no_names_is_matched_by_order(run):
    plan = "name,machine,start,end|0,1,0,5|1,0,0,5"
    done = run("--previous plan", "Room,Minutes|7,5|1,5", plan=plan)
    assert (done.on, done.plan["moves"]) == ({"7": 1, "1": 0}, [])


def test_placeholders_and_slips_add_no_machines(run):
    jobs = "Task,Hours,Assigned to|a,1,Ann|b,1,ann|c,2,Bo|d,0,#N/A|e,0,(none)"
    assert [machine["name"] for machine in run("--previous in", jobs).plan["machines"]] == [
        "Ann",
        "Bo",
    ]


def test_a_spelling_that_fits_two_jobs_matches_neither(run):
    done = run("--previous plan", "name,hours|01,3|001,3|a,1", plan="name,machine|1,A|a,B")
    assert "'1' of the previous plan could be one of several jobs" in done.err
    assert [(move["name"], move["from"]) for move in done.plan["moves"]] == [
        ("01", None),
        ("001", None),
    ]


def test_machines_match_other_spellings_too(run):
    fleet, plan = "name,speed|01,1|Zoé,1", "Task,Assigned to|a,Zoe\u0301|b,1|c,TBD"
    done = run("--previous plan --fleet fleet", "job,hours|a,3|b,3|c,0", plan=plan, fleet=fleet)
    assert (done.on["a"], done.on["b"]) == ("Zoé", "01")
    assert [(move["name"], move["from"]) for move in done.plan["moves"]] == [("c", None)]


def test_each_answer_about_tbd_works(run):
    jobs = "Task,Hours,Assigned to|a,3,Ann|b,3,Bo|c,3,TBD|d,0,unassigned"
    asked = run("--previous in", jobs)
    answers = [run(f"--previous in {' '.join(offer)}", jobs) for offer in offers(asked.err)]
    fleets = [[machine["name"] for machine in done.plan["machines"]] for done in answers]
    assert fleets == [["Ann", "Bo"], ["Ann", "Bo", "TBD"]]


@pytest.mark.parametrize("seed", range(25))
def test_columns_of_other_jobs_equal_brute_force(run, seed):
    rng, names = Random(seed), ["Ann", "Bo Li", "Cy", "Di", "Ed", "Flo"]
    sizes = [rng.randrange(1, 9) for _ in names]
    apart, together = (
        rng.sample(list(combinations(range(6), 2)), rng.randrange(n)) for n in (9, 3)
    )

    def cell(pairs, job):
        return rng.choice(["; ", " and "]).join(names[b] for a, b in pairs if a == job)

    rows = [f"{names[i]},{sizes[i]},{cell(apart, i)},{cell(together, i)}" for i in range(6)]
    content = "|".join(["Name,Hours,Keep apart from,Goes with", *rows])
    done = run("--machines 3 --apart 3 --together 4", content)

    def fits(on):
        return all(on[a] != on[b] for a, b in apart) and all(on[a] == on[b] for a, b in together)

    makespans = [
        max(sum(size for size, j in zip(sizes, on, strict=True) if j == k) for k in range(3))
        for on in filter(fits, product(range(3), repeat=6))
    ]
    assert done.code == (0 if makespans else 1), done.err
    if makespans:
        assert (done.plan["makespan"], fits(list(done.on.values()))) == (min(makespans), True)


@pytest.mark.parametrize(
    ("content", "shared", "said"),
    [
        ("Job,Hours,Group|A,1,B|B,1,A|C,1,B", "AC", ""),
        ("Job,Hours,Partner|A,1,C|B,1,|C,1,", "AC", "names of other jobs"),
        ("Job,Hours,Joined with|A,1,A|B,1,|C,1,A", "AC", ""),
        ("Job,Hours,Same as,ID|A,1,3,1|B,1,,2|C,1,,3", "AC", "names of other jobs"),
        ("Job,Hours,Room|A,1,Kitchen|B,1,Bath|C,1,KITCHEN", "AC", "as one label"),
        ("Job,Hours,Same table|A,1,C|B,1,|C,1,", "AC", "names of other jobs"),
        ("Job,Hours,Table|A,1,x|B,1,y|C,1,z", "", "it changes nothing"),
        ("Job,Hours,Tags|A,1,x;y|B,1,|C,1,x", "", "'x;y' is one label"),
        ("Job,Hours,Room|A,1,1|B,1,2|C,1,1.0", "AC", "as one label"),
        ("Job,Hours,Key|A,1,aXb|B,1,q|C,1,Axb", "", "as different labels"),
        ("Job,Hours,Release|A,1,1.1|B,1,2|C,1,1.10", "", "as different labels"),
    ],
)
def test_labels(run, content, shared, said):
    done = run("--machines 3 --together 3", content)
    assert [a + b for a, b in combinations("ABC", 2) if done.on[a] == done.on[b]] == [
        shared
    ] * bool(shared)
    assert said in done.err if said else not done.err


@pytest.mark.parametrize(
    ("header", "cell"), [("Apart from", "Bo"), ("Rivals", "Bo"), ("Not with", "")]
)
def test_a_job_that_does_not_exist_is_asked_about(run, header, cell):
    done = run("--machines 3 --apart 3", f"Job,Hours,{header}|Ann,1,{cell}|Bo,1,|Cy,1,Anne")
    assert (done.code, "line 4" in done.err, "there is no job 'Anne'" in done.err) == (
        2,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("label", "kept"),
    [
        *product(
            [
                "Overall check",
                "All hands",
                "Sum invoices",
                "Overall test",
                "Dim sum",
                "Total rewrite",
                "Check totals",
                "Final coat",
            ],
            [True],
        ),
        *product(
            ["Total", "Overall", "All tasks", "Total hours", "Project total", "Total Monday"],
            [False],
        ),
    ],
)
def test_arithmetic_drops_no_row_that_could_well_be_a_job(run, label, kept):
    content = f"Task,Hours|Paint,2|Sand,3|Prime,4|{label},9"
    done = run("--machines 2", content)
    assert (label in done.names, "--total-row" in done.err) == (kept, True)
    assert (
        label in run(f"--machines 2 --total-row {'drop' if kept else 'keep'}", content).names
    ) != kept


@pytest.mark.parametrize(
    "content",
    ["Name,Hours|Anna,8|Ben,6|Cleo,7|Max,8", "Job,Hours|a,12|b,30|c,7|Average Joe,16",
     "Job,Hours|Dig,5|Pour,3|Tile,7|2nd coat,15", "Job,Stunden|A,2|B,3|C,4|Gesamtabnahme,9",
     "Job,Hours|j1,1|j2,5|j3,2||Paint,4"],
)  # fmt: skip
def test_a_likely_job_gets_a_note_and_no_question(run, content):
    done = run("--machines 2", content)
    assert (len(done.names), "is treated as a job" in done.err) == (4, True)
