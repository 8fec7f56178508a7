using CD8Cluster.Models;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Models;

/// <summary>Models as users of R, Python, Antimony and Berkeley Madonna type them.</summary>
public class HabitTests
{
    private const string Decay = "k ~ uniform(0, 1)\nV' = -k * V\nV(0) = 100";
    private const string Reaction = "k ~ uniform(0, 1)\nspecies V = 100\nV -> ; k * V";

    [Theory]
    [InlineData("k ~ uniform(0, 1);\ndV/dt = -k*V;\nV(0) = 100;", Decay)]
    [InlineData("k ~ uniform(0, 1); d/dt(V) = -k*V; INIT V = 100", Decay)]
    [InlineData("k ~ uniform(0, 1)\nd(V)/dt = -k*V\ninit(V) = 100", Decay)]
    [InlineData("k ~ uniform(0, 1)\ndV(t)/dt = -k*V\nV(0) <- 100", Decay)]
    [InlineData("k ~ uniform(0, 1)\nderiv(V) <- -k * V\ninitial(V) <- 100", Decay)]
    [InlineData("// decay\nk ~ uniform(0, 1)\nspecies V = 100\nJ0: V => ; k*V; // loss", Reaction)]
    [InlineData(
        "species x[1 .. 2]\nfor i in 1 .. 2:\n  dx[i]/dt = i; x[i](0) = 3;",
        "species x[1 .. 2] = 3\nfor i in 1 .. 2:\n  x[i]' = i"
    )]
    [InlineData("a := 2\nb <- a<-1\nx' = a + b", "x' = 2")]
    [InlineData("x' = t > 7 && t < 9 || x > 1", "x' = t > 7 and t < 9 or x > 1")]
    [InlineData("x' = (t > 7) & !(t > 9) | (x <> 1)", "x' = t > 7 and not t > 9 or x != 1")]
    [InlineData("x' = ifelse(time > 7, 1, 2)", "x' = if(t > 7, 1, 2)")]
    [InlineData("x' = np.where(t ≥ 7, np.exp(x), math.pi)", "x' = if(t >= 7, exp(x), pi)")]
    [InlineData("x' = 1 if t > 7 else 2 if t > 3 else x", "x' = if(t > 7, 1, if(t > 3, 2, x))")]
    [InlineData("x' = if (t > 7) 1 else if (max(t, 1) > 3) 2 else x", "x' = if(t > 7, 1, if(max(t, 1) > 3, 2, x))")]
    [InlineData("x' = IF TIME > 7 AND x < 1 THEN EXP(x) ELSE LOGN(2)", "x' = if(t > 7 and x < 1, exp(x), log(2))")]
    [InlineData("x' = piecewise(1, time > 7, 2, time > 3, x)", "x' = if(t > 7, 1, if(t > 3, 2, x))")]
    [InlineData("x' = pmax(x, TRUE)", "x' = max(x, 1)")]
    // A model's own names keep their meaning.
    [InlineData("time = 3\nfunction ifelse(a, b, c) = c\nx' = ifelse(1, 2, time)", "x' = 3")]
    [InlineData("dx = 6\ndt = 2\nIF = dx/dt\nthen = 2\nAND = 1\nx' = IF * then * AND", "x' = 6")]
    [InlineData("init' = 1\ninit(0) = 2\nmodel = 1\nat = 2", "init' = 1\ninit(0) = 2")]
    public void A_harmless_habit_means_what_the_plain_form_does(string habit, string plain) =>
        Assert.Equal(Equations(plain), Equations(habit));

    [Theory]
    [InlineData("V' = -V\nV(7) = 100", "write at 7: V = 100")]
    [InlineData("V' = -V\nV += 100", "write at TIME: V += 100")]
    [InlineData("V' = -V\nif V < 1: V = 1", "when TEST: ...")]
    [InlineData("C' = 1 + t\noutput inc = C - C(t - 1)", "write change(C, 7)")]
    [InlineData("input u = table(u.csv, step)", "in double quotes")]
    [InlineData("x' = 2 * table(\"u.csv\", step)", "input u = table(\"u.csv\", step)")]
    [InlineData("V' = -V(t - 2)", "there are no delays")]
    [InlineData("V' = -V(t)", "write V alone")]
    [InlineData("k = 2\nV' = k(1 - V)", "write k * (...)")]
    [InlineData("ddt_V = -2*V\noutput V", "write V' = -2 * V")]
    [InlineData("k.on = 2", "k_on = 2")]
    [InlineData("x' = t %% 7", "x' = mod(t, 7)")]
    [InlineData("% decay", "# decay")]
    [InlineData("k = 2 // per day", "k = 2 # per day")]
    [InlineData("k = 2 ; per day", "# per day")]
    [InlineData("x' = !x * 2", "languages differ")]
    [InlineData("x' = t > 1 ? 1 : 0", "if(test, then, otherwise)")]
    [InlineData("x' = LOG(2)", "ln or log10")]
    [InlineData("const k = 2", "is not needed: k = 2")]
    [InlineData("METHOD RK4", "Remove this line")]
    [InlineData("parms <- c(a = 1, b = 2)", "a = 1; b = 2")]
    [InlineData("species A, B\nA <-> B ; 1", "B -> A ; backward rate")]
    [InlineData("species A\nA = 10", "write A(0) = 10")]
    [InlineData("species A\nA -> Product ; 1", "declare it: species Product")]
    [InlineData("x'' = -x", "speed' = -x")]
    public void Any_other_habit_is_shown_as_it_should_be_written(string text, string advice) =>
        Assert.Contains(
            advice,
            Assert.Throws<BadInputException>(() => Equations(text)).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("V0 = 100\nV' = -V", "test.model:1:1: nothing uses 'V0'")]
    [InlineData("V_0 ~ uniform(1, 2)\nV' = -V", "add V(0) = V_0")]
    [InlineData("species V = 1\ndVdt = -2*V", "write V' = -2 * V")]
    [InlineData("V = 1\ndV <- -V\noutput V", "looks like the rate of V")]
    [InlineData("species A = 1, B[1 .. 2]\nA -> ; A", "nothing changes the species 'B'")]
    [InlineData("k ~ uniform(0, 1)\nhalf = log(2) / k\nV' = -V", "uses the parameter 'k'")]
    [InlineData("V' = 100 * (t == 28)", "at 28: X += amount")]
    [InlineData("boost = ifelse(mod(time, 7) == 0, 5, 0)\nV' = boost", "test.model:1:29: time is equal")]
    [InlineData("when ~ uniform(1, 2)\nspecies V\n-> V ; when == t", "only for an instant")]
    public void A_slip_that_gives_a_flat_line_is_warned_of(string text, string warning) =>
        Assert.Contains(warning, string.Join('\n', Warnings(text)), StringComparison.Ordinal);

    [Theory]
    [InlineData("V0 = 100\nV' = -V\nV(0) = V0")]
    [InlineData("b ~ uniform(0, 1)\nR0 = b / 2\nR' = b")]
    [InlineData("dV = 0.1\nV' = -dV * V")]
    [InlineData("V' = 0")]
    [InlineData("on = 0\nk ~ uniform(0, 1)\nspecies V\nprocess feed(x):\n  -> x ; if(on, k, 0)\nfeed(V)")]
    [InlineData("n ~ integer(1, 3)\nspecies x[1 .. n]\nx[1]' = 1\noutput total = sum(x)")]
    [InlineData("V' = (floor(t) == 7) + ((t > 3) == 1) + (not t > 3)")]
    [InlineData("V' = 1\noutput mean = if(t == 0, 0, V / t)")]
    public void A_model_that_means_what_it_says_gives_no_warning(string text) => Assert.Empty(Warnings(text));

    [Fact]
    public void A_study_warns_of_slips_but_not_of_what_its_noise_uses()
    {
        const string model = "sigma ~ uniform(0, 1)\nx0 = 3\nx' = -x";

        IReadOnlyList<string> warnings = MemoryRun
            .Toy([model], "day,x\n1,1", "[observe.x]\nnoise = 'normal'\nsd = 'sigma'\n[sampler]\ntolerance = 1")
            .Warnings;

        Assert.Contains("nothing uses 'x0'", Assert.Single(warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void No_shipped_model_gives_a_warning() =>
        Assert.All(Directory.GetFiles(Paths.Example(""), "*.model", SearchOption.AllDirectories), path =>
            Assert.Empty(Build(TestModel.Load(path)).Warnings([]))
        );

    [Fact]
    public void A_mutated_model_in_a_foreign_style_is_read_or_diagnosed()
    {
        const string text =
            "k <- 2; J: A => B; k*A\nspecies A, B\nd/dt(V) = IF time > 1 && !(V < 2) THEN np.exp(k) ELSE 0\nINIT V = 1";
        string[] awkward =
        [
            ";",
            "\n",
            "(",
            ")",
            "<-",
            "<->",
            ":",
            "=",
            "%",
            ".",
            "//",
            "'",
            "if ",
            " else ",
            "at ",
            "d",
            "/dt",
            "[0]",
            ",",
        ];
        int read = 0;
        Mutations
            .Of(text, awkward)
            .Check(4000, mutated =>
            {
                Exception? error = Record.Exception(() => Warnings(mutated));
                read += error is null ? 1 : 0;
                Assert.True(error is null or BadInputException, error?.ToString());
            });
        Assert.InRange(read, 20, 3900);
    }

    private static IBuiltModel Build(IModelSource source) => source.Build(Bindings.Free(source.Priors));

    private static string[] Warnings(string text) => [.. Build(TestModel.Parse(text)).Warnings([])];

    private static string[] Equations(string text) =>
        [
            .. Build(TestModel.Parse(text))
                .Equations.States.Select(state => $"{state.Name}({state.Initial})' = {state.Rate}"),
        ];
}
