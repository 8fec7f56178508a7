using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Simulation;
using CD8Cluster.Tests.Support;
using CsCheck;

namespace CD8Cluster.Tests.Models;

public sealed class EventLanguageTests
{
    [Fact]
    public void Repeated_oral_doses_add_up_as_Batemans_curves_do()
    {
        const string model = """
            period, ka ~ uniform(1, 30)
            species gut, blood
            gut -> blood ; ka * gut
            blood -> ; 0.1 * blood
            every period from 0 to 240: gut = gut + 50
            output blood
            """;
        double[] times = [5, 100, 240.5, 300];
        double[][] draws =
        [
            [24, 1.5],
            [7.3, 3],
            [12, 25],
            [1, 2],
            [29.9, 1.1],
        ];

        TrajectorySolver solver = TestModel.Solve(model, times, null, draws);

        foreach ((int draw, double[] values) in draws.Index())
        {
            (double period, double ka) = (values[0], values[1]);
            Assert.All(times.Index(), time =>
            {
                double expected = Enumerable
                    .Range(0, (int)(Math.Min(240, time.Item) / period) + 1)
                    .Select(dose => time.Item - (dose * period))
                    .Sum(since => 50 * ka / (ka - 0.1) * (Math.Exp(-0.1 * since) - Math.Exp(-ka * since)));
                TestModel.AssertClose(expected, solver.Outputs(draw, time.Index)[0], 1e-7);
            });
        }
    }

    [Fact]
    public void Treatment_stops_when_the_virus_falls_below_a_level()
    {
        const string model = "treated = 1\nV' = (0.2 - treated) * V\nV(0) = 1000\nwhen V < 50: treated = 0";
        double stop = Math.Log(1000 / 50.0) / 0.8;

        TestModel.AssertClose(50 * Math.Exp(0.2 * (10 - stop)), TestModel.Solve(model, [10]).Outputs(0, 0)[0], 1e-7);
    }

    [Theory]
    [InlineData("at 0, 2, 2, 9: x += 1", 2, 3)]
    [InlineData("at inf: x += 1", 5, 0)]
    [InlineData("first = 0.1\nat first + 0.2: x += 1", 0.3, 1)]
    [InlineData("every 0.1 from 0 to 0.3: x += 1", 0.3, 4)]
    [InlineData("every 0.1 from 0 to 0.3: x += 1", 9, 4)]
    [InlineData("every 1 / 3 to 100: x += 1", 200, 301)]
    [InlineData("every 2 from 1: x -= 1 + 1", 6.9, -6)]
    [InlineData("at 1: x += 1\nevery 1 from 1 to 1: x *= 3\nat 1: x /= 2", 1, 1.5)]
    [InlineData("a = 1\nat 1: a = 5, x = x - a", 1, -1)]
    [InlineData("a = 1\nat 1: a += 1; x = 4\nat 2: x = x * a;", 2, 8)]
    [InlineData("a = 1\nat 1:\n  a <- 3  # now\n\n  x := 2\nb = 2\nat 2: x += a * b", 2, 8)]
    [InlineData("when x < 1: x = 7", 0, 7)]
    [InlineData("y' = -1\nwhen y<-2: x = t", 5, 2)]
    [InlineData("on = 0\nwhen on == 1: x += 1\nat 1, 3: on = 1\nat 2: on = 0", 5, 2)]
    [InlineData("-> x ; x <= 500\nwhen x >= 500: x += 1000", 600, 1500)]
    [InlineData("next = 1\nwhen t >= next: next *= 2, x += 1", 9, 4)]
    [InlineData("E1: at (time > 7): x = x + 100", 8, 100)]
    [InlineData("for i in 1 .. 3:\n  at i:\n    x += i\n  every 10 from i: x += 100", 2.5, 203)]
    [InlineData("a = 1\nprocess stop(on, d):\n  at d: on = 0\nprocess p(b):\n  stop(b, 3)\np(a)\n-> x ; a", 5, 3)]
    [InlineData("dose = 4\nx(0) = 2 * dose\nat 0: dose = 1", 1, 8)]
    [InlineData("feed = 2\n-> x ; feed - x\nat 0: feed = 9\nevery 1 from 1: x += 1\nstart steady", 0, 2)]
    [InlineData("feed = 2\n-> x ; feed - x\nat 99: feed = 9\nstart steady with feed = 5", 0, 5)]
    public void Each_form_of_event_acts_as_stated(string events, double time, double expected) =>
        Assert.Equal(expected, TestModel.Solve($"species x\n{events}\noutput x", [time]).Outputs(0, 0)[0], 1e-8);

    [Fact]
    public void Each_repeat_is_seen_by_an_output_at_its_decimal_time() =>
        Gen.Select(Gen.Int[1, 999], Gen.Int[0, 999], Gen.Int[1, 60])
            .Check(100, choice =>
            {
                (int period, int first, int repeats) = choice;
                double[] times = [.. Enumerable.Range(0, repeats + 2).Select(k => (first + (k * period)) / 100.0)];
                const string model = "p, a, b ~ uniform(0, 999)\nspecies x\nevery p from a to b: x += 1";

                TrajectorySolver solver = TestModel.Solve(model, times, null, [period / 100.0, times[0], times[^2]]);

                Assert.All(times.Index(), time =>
                    Assert.Equal(Math.Min(time.Index, repeats) + 1, solver.Outputs(0, time.Index)[0])
                );
            });

    [Fact]
    public void Events_reach_only_the_members_that_a_draw_has()
    {
        const string model = """
            n ~ integer(1, 3)
            species x[1 .. n] = 1, count
            at 1: x[n] += 10
            for i in 1 .. n:
                at 2: count += 1
            at 3:
                x[1] = 0
                for i in 2 .. n: x[i] = x[i - 1]
            output total = sum(x), count
            """;

        TrajectorySolver solver = TestModel.Solve(model, [2, 3], null, [1], [2], [3]);

        Assert.All([1, 2, 3], n =>
        {
            Assert.Equal([n + 10, n], solver.Outputs(n - 1, 0).ToArray());
            Assert.Equal([n - 1, n], solver.Outputs(n - 1, 1).ToArray());
        });
    }

    [Theory]
    [InlineData("at d: x += 1")]
    [InlineData("every d: x += 1")]
    [InlineData("every 1 from d: x += 1")]
    [InlineData("every 1 to sqrt(d): x += 1")]
    public void A_draw_with_an_impossible_time_fails_alone(string line)
    {
        TrajectorySolver solver = TestModel.Solve($"d ~ normal(0, 1)\nspecies x\n{line}", [5], null, [-1], [1]);

        Assert.Equal([SolveStatus.NotANumber, SolveStatus.Solved], [solver.Status(0), solver.Status(1)]);
    }

    [Fact]
    public void A_changed_definition_starts_from_its_binding_and_is_no_species()
    {
        IModelSource source = TestModel.Parse("on = 1\nspecies x\nevery 2: on = 1 - on, x += 1");

        IBuiltModel model = source.Build(Bindings.Free([]).With([new("on", Expr.Constant(0.25))]));

        Assert.Equal(0.25, model.Equations.States.Single(state => state.Name == "on").Initial.Value);
        Assert.Equal(["x"], model.Equations.States.Where(state => state.IsSpecies).Select(state => state.Name));
        Assert.Equal(["x"], model.Equations.Outputs.Select(output => output.Name));
        Assert.Equal(["on", "x"], model.Names.Order());
        Assert.Empty(model.Warnings([]));
    }

    [Fact]
    public void Reading_a_definition_that_the_same_event_has_just_changed_is_warned_of() =>
        Assert.Contains(
            "test.model:3:15: this uses 'd' as it was before the event",
            Assert.Single(Build("d = 1\nspecies x\nat 1: d /= 2, x += d").Warnings([])),
            StringComparison.Ordinal
        );

    [Fact]
    public void The_new_words_keep_their_meaning_as_names()
    {
        string[] words = ["at", "every", "when", "from", "to", "input", "table", "change", "step", "linear"];
        const string model = """
            {0} := 2; J: {1} -> {2} ; {0} * {1}
            species {1}, {2}
            {1}(0) := 3
            {3}: {2} -> ; {4}({2}, {5})
            function {4}(a, b) = a * b
            {5} = 0.5
            {6}' = {0} - {6}
            process {7}({8}):
                {8} -> ; {8}
            {7}({1})
            {9}, {3} ~ uniform(1, 2)
            every {0} from {9} to {3}: {1} += {5}
            output {1}, {2}, {6}
            """;
        double[] expected = Outputs([.. words.Select((_, index) => $"n{index}")]);

        Gen.Shuffle(words).Check(60, names => Assert.Equal(expected, Outputs(names)));

        static double[] Outputs(string[] names)
        {
            string text = names
                .Index()
                .Aggregate(model, (done, name) =>
                    done.Replace($"{{{name.Index}}}", name.Item, StringComparison.Ordinal)
                );
            return TestModel.Solve(text, [4], null, [1, 3]).Outputs(0, 0).ToArray();
        }
    }

    [Theory]
    [InlineData("at 28 x = 1", "2:7: expected ':'")]
    [InlineData("every 24 until 96: x = 1", "every 24 from 0 to 240")]
    [InlineData("evry 24: x = 1", "Did you mean 'every'?")]
    [InlineData("at 1:", "this block is empty")]
    [InlineData("at 1: x' = 1", "an event holds only assignments")]
    [InlineData("at 1:\n  at 2: x = 1", "cannot stand inside another")]
    [InlineData("at 1:\nx += 1", "2:1: this block is empty")]
    [InlineData("at 1: x += 1\n      k = 3", "3:7: this line is indented under an event")]
    [InlineData("at 1 and 2: x += 1", "part times with commas")]
    [InlineData("at 1: t = 0", "'t' stands for a value")]
    [InlineData("every 1e-300 from 1: x += 1", "above 1e-12 of the start")]
    [InlineData("at -1: x = 1", "this time is -1")]
    [InlineData("every 0: x = 1", "the period is 0")]
    [InlineData("every 1 from 9 to 3: x = 1", "the end, 3, is before the start, 9")]
    [InlineData("at x: x = 1", "depends on 'x'")]
    [InlineData("gap = 1\nevery gap: gap = 2", "depends on 'gap'")]
    [InlineData("when 28: x = 1", "For a time, write at")]
    [InlineData("when x: x = 1", "Compare it with a level")]
    [InlineData("when x == 5: x = 1", "only for an instant")]
    [InlineData("at t == 5: x = 1", "write at 7")]
    [InlineData("at 1: xx = 1", "Did you mean 'x'?")]
    [InlineData("y = 2 * x\nat 1: y = 1", "3:7: an event cannot change 'y'")]
    [InlineData("at 1: x = 1, x += 2", "already changes 'x'")]
    [InlineData("for i in 1 .. 2:\n  at 1: i = 1", "'i' stands for a value")]
    [InlineData("for i in 1 .. 1001:\n  at i: x = 1", "more than 1000 events")]
    public void A_wrong_event_is_refused_with_its_remedy(string lines, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<BadInputException>(() => Build($"x' = 1\n{lines}")).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_mutated_model_with_events_solves_or_is_diagnosed()
    {
        const string valid = """
            n ~ integer(1, 3)
            d ~ uniform(1, 5)
            on = 1
            input u = table("u.csv", "rain", linear)
            species x[1 .. n] = 1, total
            V' = u - on * V
            at 0, d: V = V + 1; on = 1
            every d from 1 to 20:
                total += V
                for i in 1 .. n: x[i] -= 0.1
            when V > 2 and u < 3: on = 2, x[n] = 0
            output weekly = change(total + u, 7)
            """;
        string[] awkward =
        [
            .. "( ) [ ] : ; , = += - 0 t V on n u \" == <-".Split(' '),
            .. (string[])["\n", "\n    ", " at ", " every ", " when ", " from ", " to ", " inf ", "change(", "1e308"],
        ];
        using var folder = new TempFolder();
        folder.Write("u.csv", "day,rain\n0,1\n5,4\n9,0");
        int solved = 0;
        int refused = 0;
        Mutations
            .Of(valid, awkward)
            .Check(1500, text =>
            {
                try
                {
                    IModelSource source = TestModel.Load(folder.Write($"{Guid.NewGuid()}.model", text));
                    ISimulator simulator = TestModel.Simulator(
                        source,
                        new() { RelativeTolerance = 1e-3, MaxSteps = 2000 }
                    );
                    new TrajectorySolver(simulator, [1, 30]).Solve(
                        new JointPrior(source.Priors).Sample(new(1, 1), 2),
                        2
                    );
                    Interlocked.Increment(ref solved);
                }
                catch (BadInputException error)
                {
                    Interlocked.Increment(ref refused);
                    Assert.Matches(@"\.model:\d+:\d+: ", error.Message);
                }
            });
        Assert.True(solved > 30 && refused > 30, $"{solved} solved and {refused} refused: only one side is tested.");
    }

    private static IBuiltModel Build(string text) => TestModel.Parse(text).Build(Bindings.Free([]));
}
