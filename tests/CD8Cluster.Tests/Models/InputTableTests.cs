using System.Globalization;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.Kernels;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Models;

public sealed class InputTableTests
{
    private const string Stepped = "input u = table(\"u.csv\", step)\nx' = u\noutput u, x";
    private const string Linear = "input u = table(\"u.csv\", linear)\nx' = u\noutput u, x";

    [Theory]
    [InlineData(Stepped, 0.5, 2, 1)]
    [InlineData(Stepped, 3, 6, 6)]
    [InlineData(Stepped, 3.5, 6, 9)]
    [InlineData(Stepped, 10, -1, 6)]
    [InlineData(Linear, 0.5, 2, 1)]
    [InlineData(Linear, 2, 4, 5)]
    [InlineData(Linear, 4, -1, 12.5)]
    [InlineData(Linear, 10, -1, 6.5)]
    public void The_first_and_last_values_hold_outside_the_table(string model, double time, double value, double area)
    {
        TrajectorySolver solver = Solve(model, "time,u\n1,2\n3,6\n4,-1", [time]);

        Assert.Equal(value, solver.Outputs(0, 0)[0], 1e-13);
        Assert.Equal(area, solver.Outputs(0, 0)[1], 1e-13);
    }

    // A loose tolerance could not give these sums unless every step ended on a row.
    [Theory]
    [InlineData(Stepped, 0)]
    [InlineData(Linear, 0.5)]
    public void The_longest_table_is_summed_exactly_with_a_step_for_each_row(string model, double endWeight)
    {
        double[] values = [.. Enumerable.Range(0, ModelLimits.InputRows).Select(row => 1 + (row * 7919 % 101 / 64.0))];
        double expected = values[..^1].Sum() + (endWeight * (values[^1] - values[0]));

        TrajectorySolver solver = Solve(model, Table(values), [values.Length - 1], new() { RelativeTolerance = 1e-2 });

        TestModel.AssertClose(expected, solver.Outputs(0, 0)[1], 1e-11);
        Assert.InRange(solver.OdeSteps().NonStiff, values.Length - 1, values.Length + 20);
    }

    [Fact]
    public void Stiff_and_mild_draws_follow_an_input_with_the_same_bits_at_any_width()
    {
        const string model = "k ~ loguniform(0.1, 1e6)\ninput u = table(\"u.csv\", step)\nx' = k * (u - x)";
        double[] values = [.. Enumerable.Range(0, 50).Select(row => 1.0 + (row % 7))];
        double[] rates = [0.1, 1e6, 3, 1e4, 0.7];

        TrajectorySolver wide = Solve(model, Table(values), [50], new() { RelativeTolerance = 1e-9 }, rates);
        var narrowest = new SolverOptions { RelativeTolerance = 1e-9, Width = Enum.GetValues<VectorWidth>().Min() };
        TrajectorySolver narrow = Solve(model, Table(values), [50], narrowest, rates);

        Assert.All(rates.Index(), rate =>
        {
            double expected = values.Aggregate(0.0, (x, level) => level + ((x - level) * Math.Exp(-rate.Item)));
            TestModel.AssertClose(expected, wide.Outputs(rate.Index, 0)[0], 1e-7);
            Assert.Equal(wide.Outputs(rate.Index, 0)[0], narrow.Outputs(rate.Index, 0)[0]);
        });
    }

    [Theory]
    [InlineData("step", 4, 8)]
    [InlineData("linear", 2.5, 5)]
    public void An_event_can_test_and_read_an_input(string shape, double time, double value)
    {
        string model = $"input u = table(\"u.csv\", {shape})\nspecies a, b\nwhen u >= 5: a = t, b = u";

        Assert.Equal([time, value], Solve(model, "0,0\n4,8\n5,0", [9]).Outputs(0, 0).ToArray());
    }

    [Fact]
    public void Two_tables_of_one_shape_never_share_compiled_code()
    {
        Assert.Equal(3, Solve(Stepped, "0,1\n1,2", [2]).Outputs(0, 0)[1], 1e-13);
        Assert.Equal(6, Solve(Stepped, "0,1\n1,5", [2]).Outputs(0, 0)[1], 1e-13);
    }

    [Theory]
    [InlineData("step", "0,1.5\n2,4")]
    [InlineData("step", "\uFEFFday;rain\r\n0;1,5\r\n2;4\r\n\r\n")]
    [InlineData("step", "# gauge 3\nt\train (mm)\n0\t1.5\n2\t4")]
    [InlineData("step", "\"\",\"when\",\"mm\"\n\"1\",0,1.5\n\"2\",2,4")]
    [InlineData("step", "wind,u,time\n9,1.5,0\n9,4,2")]
    [InlineData("\"rain mm\", step", "day,u,rain mm\n0,9,1.5\n2,9,4")]
    [InlineData("step, column = \"rain\"", "day,rain,wind\n0,1.5,\n2,4,NA")]
    public void Usual_forms_of_a_table_are_read_alike(string arguments, string table) =>
        Assert.Equal(7, Solve($"input u = table(\"u.csv\", {arguments})\nx' = u", table, [3]).Outputs(0, 0)[0], 1e-13);

    [Theory]
    [InlineData(", step", "t,u\n0,1\n2,1\n2,3", "u.csv:4:1: the time 2 does not come after 2, on line 3")]
    [InlineData(", step", "t,u\n0,1\n2,", "u.csv:3:2: the value is missing")]
    [InlineData(", step", "t,u\n2020-01-01,1", "u.csv:2:1: the time is '2020-01-01', which is not a number")]
    [InlineData(", step", "t,u\n0,1,5", "u.csv:2:3: '5' stands beyond")]
    [InlineData(", step", "t,u", "no rows")]
    [InlineData(", step", "1\n2", "a column of times and a column of values")]
    [InlineData(", step", "t,a,b\n0,1,2", "2 columns besides the time")]
    [InlineData(", step, \"rian\"", "t,rain,b\n0,1,2", "Did you mean 'rain'?")]
    [InlineData(", spline", "0,1", "m.model:1:26: expected step or linear")]
    [InlineData("", "0,1", "say what holds between the rows")]
    public void A_wrong_table_is_refused_with_its_place(string arguments, string table, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<BadInputException>(() => Load($"input u = table(\"u.csv\"{arguments})", table)).Message,
            StringComparison.Ordinal
        );

    // The study's folder is gone by the time that a worker reads its bytes.
    [Fact]
    public void A_table_is_part_of_what_a_worker_receives()
    {
        Blob[] studies = [Packed("0,2"), Packed("0,3")];

        Study received = StudyLoader.Load(StudyInputs.From(studies[1]));

        Assert.NotEqual(studies[0].Digest, studies[1].Digest);
        var solver = new TrajectorySolver(Simulators.Compile(received.Models[0].Baseline.Equations, [], new()), [2]);
        solver.Solve([], 1);
        Assert.Equal(6, solver.Outputs(0, 0)[1], 1e-13);

        static Blob Packed(string table)
        {
            using var folder = new TempFolder();
            folder.Write("parts/u.csv", table);
            folder.Write("parts/shared.model", Stepped);
            folder.Write("m.model", "include \"parts/shared.model\"");
            return MemoryRun.Load(folder.Write("study.toml", "[models.m]\nfile = 'm.model'")).Blob;
        }
    }

    [Fact]
    public void A_table_past_the_limit_is_refused() =>
        Assert.Contains(
            "the limit for an input is 20000",
            Assert.Throws<BadInputException>(() => Load(Stepped, Table(new double[ModelLimits.InputRows + 1]))).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_table_that_begins_after_time_0_is_warned_of() =>
        Assert.Contains(
            "begins at time 1990",
            Assert.Single(Load(Stepped, "year,u\n1990,2").Build(Bindings.Free([])).Warnings([])),
            StringComparison.Ordinal
        );

    private static string Table(double[] values) =>
        string.Join('\n', values.Select((value, row) => string.Create(CultureInfo.InvariantCulture, $"{row},{value}")));

    private static IModelSource Load(string model, string table)
    {
        using var folder = new TempFolder();
        folder.Write("u.csv", table);
        return TestModel.Load(folder.Write("m.model", model));
    }

    private static TrajectorySolver Solve(
        string model,
        string table,
        double[] times,
        SolverOptions? options = null,
        params double[] draws
    )
    {
        var solver = new TrajectorySolver(TestModel.Compile(Load(model, table), options ?? new()), times);
        solver.Solve(draws, Math.Max(1, draws.Length));
        return solver;
    }
}
