"""Models in R scripts and R Markdown. Each expected model is what R would hand to sem()."""

import pytest

import trekgraph as tg
from format_tools import arrows, assumptions, load, ties

CHAIN = {("a", "b"): 0.5, ("b", "c"): -2}


@pytest.mark.parametrize("name", ["m.R", "pasted"])
@pytest.mark.parametrize(
    "code",
    [
        r'm <- "b ~ 0.5*a\nc ~\t-2*b"',
        r'm = "b ~ 0.5*\x61 # \"one\"\u000ac ~ -2*b"',
        'm <- r"(b ~ 0.5*a # "it\'s"\nc ~ -2*b)"',
        "library(lavaan)\n'b ~ 0.5*a; c ~ -2*b' -> m",
        "m <-\n  ('b ~ 0.5*a; c ~ -2*b') # isn't m <- 'c ~ a'",
        "m <- ‘b ~ 0.5*a; c ~ -2*b’",
        'm <- """\nb ~ 0.5*a\nc ~ -2*b\n"""',
        "fit <- lavaan::sem(data = d, model = 'b ~ 0.5*a; c ~ -2*b')",
        "summary(cfa('b ~ 0.5*a; c ~ -2*b', d))",
        "fit <- 'b ~ 0.5*a; c ~ -2*b' |>\n  sem(data = d)",
        "m <- 'b ~ 0.5*a; c ~ -2*b'\nfit <- d %>% sem(m, data = .)",
        "m <- paste0('b ~ 0.5*', 'a', '\\n', 'c ~ ', -2, '*b')",
        "m <- base::paste(sep = '\\n', 'b ~ 0.5*a',\n  'c ~ -2*b')",
        "m <- paste(c('b', 'c'), '~', paste0(c(.5, -2), '*', c('a', 'b')), collapse = ';')",
        "m <- 'b ~ 0.5*a'\nm <- paste0(m, '\\nc ~ ')\nm = paste(m, '-2*b')\nsem(m)",
        "m <- 'b ~ 0.5*a'; m %<>% paste('c ~ -2*b', sep = ';')",
        "m <- NULL\nm <- c(m, 'b ~ 0.5*a')\nm <- c(m, 'c ~ -2*b')\nsem(m)",
        "m <- c('b ~ 0.5*a', 'c ~ -2*b')",
        "one <- 'b ~ 0.5*a'\ntwo <- 'c ~ -2*b'\nm <- paste(one, two, sep = '\\n')\nsem(m)",
        "one <- 'b ~ 0.5*a'\ntwo <- 'c ~ -2*b'\nsem(c(one, two), d)",
        "w <- 0.5\nm <- sprintf('b ~ %.2f*a; c ~ %s*%s', w, -2, 'b')",
        "w <- -2\nm <- glue::glue('b ~ {v}*a; ', 'c ~ {w}*b', v = 0.5)",
        "m <- 'b ~ 9*a'\nm <- 'b ~ 0.5*a; c ~ -2*b'\nsem(m)",
        "m <- 'b ~ 0.5*a; c ~ -2*b'\nsame <- m\nm <- sem(same)\nsem(m = same)",
        "f <- 'y ~ x'\nlm(as.formula(f))\nm <- 'b ~ 0.5*a; c ~ -2*b'\nplot(main = 'u ~ v')",
        "run <- function(m) {\n sem(m)\n}\nm <- 'b ~ 0.5*a; c ~ -2*b'\nfor (k in 1:3) run(m)",
        "if (fresh) {\n m <- 'b ~ 0.5*a'\n m <- paste(m, '; c ~ -2*b')\n}\nsem(m)",
        "> m <- 'b ~ 0.5*a\n+ c ~ -2*b'\n> sem(m)\nlavaan didn't mind",
        "It's x ~ y.\n```{r}\nm <- 'b ~ 0.5*a'\n```\nm <- 'z ~ u'\n```{python}\nm = 'u ~ v'\n```\n"
        "```{r two, echo=FALSE}\n#| label: it's\nm <- paste(m, ';c ~ -2*b')\n```\n",
        'g <- dagitty::dagitty(paste0("dag { a -> \\"b\\" [beta=.5] ", \'b -> c [beta=-2] }\'))',
        "text <- 'dag { a -> b [beta=.5] b -> c [beta=-2] }'\ng <- dagitty(text)",
        "grViz(\"digraph { a -> b [label='.5']; b -> c [label='-2'] }\")",
    ],
)
def test_spellings_of_one_model(code, name):
    model = load(code, name)
    assert (arrows(model), len(model.nodes)) == (CHAIN, 3)


def test_a_range_is_pasted():
    model = load("m <- paste('f =~', paste0('x', 3:1, collapse = ' + '))")
    assert model.nodes == ("f", "x3", "x2", "x1")


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("one <- 'b ~ 1*a'\ntwo <- 'b ~ 2*a'\nsem(two)", ["one", "two"]),
        ("m <- 'b ~ 1*a'\nsem(m)\nm <- 'b ~ 2*a'\nsem(m)", ["m:1", "m:3"]),
        ("m <- 'b ~ 1*a'\nsem(m)\nm <- paste(m, '; b ~ 2*a')\nsem(m)", ["m:1", "m:3"]),
        ("one <- 'b ~ 1*a'\nsem(one)\ntwo <- paste(one, '; c ~ b')", ["one", "two"]),
        ("m <- 'b ~ 1*a'\nif (more) m <- paste(m, '; c ~ b')\nsem(m)", ["m:1", "m:2"]),
        ("if (x) {\nm <- 'b ~ 1*a'\n} else {\nm <- 'b ~ 2*a'\n}\nsem(m)", ["m:2", "m:4"]),
        ("m <- 'b ~ 1*a'\nfor (v in vs) m <- paste(m, '+', v)\nsem(m)", ["m:1", "m:2"]),
        ("ms <- list(one = 'b ~ 1*a', two = 'b ~ 2*a')", ["ms$one", "ms$two"]),
        ("ms <- list()\nms$one <- 'b ~ 1*a'\nms[['two']] <- 'b ~ 2*a'", ["ms$one", "ms$two"]),
        ("ms <- c('b ~ 1*a', 'b ~ 2*a')\nlapply(ms, sem)", ["ms[1]", "ms[2]"]),
        ("fit <- sem('b ~ 1*a')\nsem('b ~ 2*a')", ["fit", "line2"]),
        ("m <- 'b ~ 1*a'\ng <- dagify(b ~ a)", ["m", "g"]),
        (
            "```{r}\nm <- 'b ~ 1*a'\n```\n```{r, eval=FALSE}\nm <- paste(m, ';c ~ b')\n```",
            ["m:2", "m:5"],
        ),
    ],
)
def test_several_models_need_a_name(code, names):
    with pytest.raises(tg.FormatError, match="2 models") as refusal:
        load(code)
    assert f"`model`: {', '.join(names)}." in str(refusal.value)
    assert arrows(load(code, model=names[0])) == {("a", "b"): 1}


def test_a_part_or_a_fit_can_be_named():
    code = "one <- 'b ~ 0.5*a'\nboth <- paste(one, '; c ~ -2*b')\nfit <- sem(both)"
    assert arrows(load(code, model="one")) == {("a", "b"): 0.5}
    assert arrows(load(code, model="fit")) == CHAIN
    assert arrows(load(code, format="lavaan", model="both")) == CHAIN
    with pytest.raises(tg.UnknownNameError, match="Did you mean 'both'"):
        load(code, model="bath")
    with pytest.raises(tg.ArgumentError, match="not an R script"):
        load("b ~ a", model="both")


def test_the_command_line_chooses(cli, tmp_path):
    (path := tmp_path / "m.R").write_text("one <- 'b ~ 0.5*a'\ntwo <- 'b ~ 0.25*a'\n")
    chosen = cli("convert", path, "-", "--model", "two")
    assert arrows(load(chosen.out)) == {("a", "b"): 0.25}
    refused = cli("check", path)
    assert refused.status == 2
    assert "--model: one, two" in refused.err


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("m <- 'b ~ a'\nm <- paste(m, extra)\nsem(m)", "line 2: .*depends on extra"),
        ("m <- 'b ~ a'\nm <- gsub('a', 'c', m)", r"line 2: .*depends on gsub\(\)"),
        ("m <- 'b ~ a'\nm <- add_paths(m)\nsem(m)", r"depends on add_paths\(\)"),
        ("m <- 'b ~ a'\nm[2] <- 'c ~ b'\nsem(m)", "line 2: .*an assignment to a part"),
        ("m <- ''\nfor (k in 1:3) {\n m <- paste0(m, 'y ~ x')\n}\nsem(m)", "a loop"),
        ("m <- paste('b ~', names(d)[2])", "depends on names"),
        ("m <- paste('b ~', file.remove('kept'))", r"depends on file.remove\(\)"),
        ("m <- readLines('m.lav')\nsem(m)", "has no model"),
        ("library(lavaan)\nm <- '\ny ~ x\nz ~ *\n'\nsem(m)", "m.R, line 4: Cannot read"),
        ("x <- 1\nm <- 'y ~ x\\nz ~ *'", r"text of 'm' \(made on line 2\), line 2: Cannot read"),
        ("m <- paste('y ~ x',\n", r"line 1: A \( opens here"),
        ("x <- 1\nm <- 'y ~ x\n", "line 2: A quote opens here"),
        ("g <- dagify(y ~ x, more)", "not a formula of names"),
        ("g <- dagify(y ~ log(x))", "not a formula of names"),
        ("g <- dagify(y ~ x, latent = hidden)", "depends on hidden"),
        ("g <- dagify(y ~ x, latent = 'u')", "latent 'u' is not in the graph"),
    ],
)
def test_what_only_running_would_give_is_refused(code, message):
    with pytest.raises(tg.FormatError, match=message):
        load(code, "m.R")


@pytest.mark.parametrize(
    "code",
    [
        "g <- dagify(y ~ x + u, x ~ u, y ~~ z, latent = 'u', exposure = 'x')",
        "ggdag::dagify(\n y ~ x, # one, two\n x + y ~ `u`,\n z ~ ~y,\n latent = c('u'),\n"
        " labels = c(y = 'a ~ b, (c'), coords = list(x = c(x = 1), y = c(x = 0))\n) %>% ggdag()",
        "hidden <- c('u')\ng = dagify(y ~ x + u, x ~ u, y ~~ z, latent = hidden) |> tidy_dagitty()",
        "ggdag(dagify(y ~ x + u + ~z, x ~ u, latent = 'u')) + theme_dag()",
        "g <- dagitty('dag { u -> {x y} x -> y y <-> z }')\nlatents(g) <- 'u'\ng <- graphLayout(g)",
    ],
)
@pytest.mark.parametrize("format", [None, "dagitty"])
def test_ggdag(code, format):
    model = load(code, format=format)
    assert arrows(model) == dict.fromkeys([("x", "y"), ("u", "y"), ("u", "x")])
    assert (set(map(frozenset, ties(model))), model.latent) == ({frozenset("yz")}, {"u"})


def test_the_model_that_was_read_is_named():
    assert "the model 'm' of line 2" in assumptions(load("x <- 1\nm <- 'y ~ x'"))


@pytest.mark.parametrize(
    "code",
    [
        "m <- 'y ~ x;'\n" + "m <- paste(m, m)\n" * 60,
        "m <- paste0('y ~ x', 1:999999999)",
        "m <- " + "c(" * 60 + "'y ~ x'" + ")" * 60,
        "m <- " * 5000 + "'y ~ x'",
    ],
    ids=["doubling", "range", "brackets", "chain"],
)
def test_limits(code):
    with pytest.raises(tg.LimitError, match="past the limit"):
        load(code, "m.R")
