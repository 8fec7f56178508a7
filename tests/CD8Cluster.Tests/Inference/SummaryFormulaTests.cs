using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Inference;

public class SummaryFormulaTests
{
    // The rows are out of order, and C has no value at time 4.
    private const string Data =
        "donor,day,x,y\nB,4,2,1\nA,0,1,2\nA,1,5,2\nB,0,3,1\nA,2,4,2\nB,1,6,1\nC,0,2,4\n"
        + "B,2,8,1\nA,4,2,2\nC,1,1,4\nC,2,3,4";

    // The expected values are worked out by hand; those of sd, quantile and autocorrelation follow R's definitions.
    [Theory]
    [InlineData("mean(x)", new[] { 2.0, 4, 5, 2 })]
    [InlineData("variance(x)", new[] { 1.0, 7, 7, 0 })]
    [InlineData("sd(x(0))", new[] { 1.0 })]
    [InlineData("median(at(x, 1))", new[] { 5.0 })]
    [InlineData("quantile(x(2), 0.25)", new[] { 3.5 })]
    [InlineData("peak(x)", new[] { 5.0, 8, 3 })]
    [InlineData("peak_time(x)", new[] { 1.0, 2, 2 })]
    [InlineData("trough(x)", new[] { 1.0, 2, 1 })]
    [InlineData("trough_time(x)", new[] { 0.0, 4, 1 })]
    [InlineData("mean(peak(x))", new[] { 16.0 / 3 })]
    [InlineData("peak(mean(x))", new[] { 5.0 })]
    [InlineData("area(x)", new[] { 13.5, 21.5, 3.5 })]
    [InlineData("slope(between(x, 0, 2))", new[] { 1.5, 2.5, 0.5 })]
    [InlineData("slope(x)", new[] { 0, -3.25 / 8.75, 0.5 })]
    [InlineData("time_mean(x / y)", new[] { 1.5, 4.75, 0.5 })]
    [InlineData("autocorrelation(x)", new[] { -0.3, -7.0625 / 22.75, -0.5 })]
    [InlineData("autocorrelation(y)", new[] { 0.0, 0, 0 })]
    [InlineData("peak(x / x(0))", new[] { 5, 8.0 / 3, 1.5 })]
    [InlineData("mean(x > 2)", new[] { 1.0 / 3, 2.0 / 3, 1, 0 })]
    [InlineData("log2(mean(y(0)) * 12 / 7)", new[] { 2.0 })]
    public void A_summary_of_the_data_is_what_its_definition_gives(string formula, double[] expected) =>
        Assert.Equal(expected, Load(formula).Models[0].Summaries!.OfData(), (a, b) => Math.Abs(a - b) < 1e-9);

    [Fact]
    public void A_summary_is_in_the_units_of_the_data_even_under_log_scale_noise() =>
        Assert.Equal(
            16.0 / 3,
            Load("mean(peak(x))", "noise = 'lognormal'\nsd = 0.1").Models[0].Summaries!.OfData()[0],
            1e-9
        );

    [Theory]
    [InlineData("peek(x)", "Did you mean 'peak'")]
    [InlineData("mean(z)", "'z' is not known here")]
    [InlineData("x(3.5)", "the nearest is 4")]
    [InlineData("quantile(x, 90)", "a probability from 0 to 1")]
    [InlineData("quantile(x)", "takes 2 arguments")]
    [InlineData("mean(mean(x))", "time_mean")]
    [InlineData("peak(peak(x))", "no times left")]
    [InlineData("max(x)", "peak(x) or trough(x)")]
    [InlineData("autocorrelation(x, 9)", "needs 11 or more times")]
    [InlineData("log(x - 1)", "of A is -Infinity")]
    [InlineData("3 + 4", "uses no data")]
    [InlineData("between(x, 0, 1) + between(y, 2, 4)", "never measured for the same")]
    public void A_mistake_is_placed_and_explained(string formula, string explanation)
    {
        string message = Assert.Throws<BadInputException>(() => Load(formula)).Message;
        Assert.Contains("study.toml:", message, StringComparison.Ordinal);
        Assert.Contains(explanation, message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("mean(x)", "no summary uses 'y'")]
    [InlineData("autocorrelation(x + y, 2)", "leaves out 1 of 3")]
    [InlineData("y / x(4)", "3 of 11 values lack a part")]
    public void Data_that_are_left_out_are_mentioned(string formula, string warning) =>
        Assert.Contains(warning, Assert.Single(Load(formula).Warnings), StringComparison.Ordinal);

    [Fact]
    public void A_damaged_summary_is_read_or_refused_as_bad_input() =>
        Mutations
            .Of(
                "quantile(slope(between(log(x), 0, 2)), 0.5) / mean(at(y, 1)) + sd(autocorrelation(x, 1))",
                [
                    "(",
                    ")",
                    ",",
                    "x",
                    "y(0)",
                    "peak(",
                    "mean(",
                    "-1",
                    "1e308",
                    "inf",
                    "#0",
                    "[1]",
                    "sum(",
                    " if ",
                    "change(",
                ]
            )
            .Check(300, formula =>
            {
                Exception? error = Record.Exception(() => Load(formula));
                Assert.True(error is null or BadInputException, error?.ToString());
            });

    // Each donor's curve is their own dose times t, so the summaries show whose series they were taken from.
    [Fact]
    public async Task Simulations_are_summarised_donor_by_donor_as_the_data_are()
    {
        Study study = MemoryRun.Toy(
            ["k ~ uniform(0, 2)\ndose = 1\noutput x = k * dose * t"],
            "donor,day,Dose,x\nB,2,3,6\nA,1,1,1\nB,1,3,3\nA,2,1,2",
            "[per_donor]\ndose = 'Dose'\n[observe.x]\n[summaries]\nrise = 'slope(x)'\n"
                + "[sampler]\ntolerance = 0.5\naccept = 50"
        );
        Assert.All((await MemoryRun.FitAsync(study)).Models[0].Rows, row =>
            Assert.Equal(Math.Abs(row.Parameters.Span[0] - 1) * Math.Sqrt(1 + 9), row.Distance, 1e-9)
        );
    }

    private static Study Load(string formula, string noise = "") =>
        MemoryRun.Toy(
            ["output x = 1\noutput y = 1"],
            Data,
            $"[observe.x]\n{noise}\n[observe.y]\n[summaries]\ns = '{formula}'\n[sampler]\ntolerance = 1"
        );
}
