using CD8Cluster.Inference.Fitting;
using CD8Cluster.Simulation;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Studies;

/// <summary>Doses from the data, and conditions that share one compiled model, against closed forms.</summary>
public class SubjectTests
{
    private const string Decay = "k ~ uniform(0.1, 1)\nspecies gut, y\ngut -> y ; 0 * gut\ny -> ; k * y\noutput y";
    private const string Observed = "[observe.y]\ncolumn = 'DV'\n[sampler]\ntolerance = 1\n";
    private const double K = 0.5;

    public static TheoryData<string, string, double[]> Schedules =>
        new()
        {
            {
                "ID,TIME,AMT,DV\n1,0,10,.\n1,2,.,1\n2,1,4,.\n2,3,6,.\n2,5,.,1",
                "into = 'y'",
                [10 * Left(2), (4 * Left(4)) + (6 * Left(2))]
            },
            // The order of the rows says whether a measurement is before or after a dose at its time.
            {
                "ID,TIME,AMT,EVID,DV\n1,0,0,0,1\n1,0,10,1,0\n1,2,0,0,1\n1,2,5,1,0\n1,3,5,1,0\n1,3,0,0,1",
                "into = 'y'",
                [0, 10 * Left(2), (10 * Left(3)) + (5 * Left(1)) + 5]
            },
            {
                "ID,TIME,AMT,ADDL,II,DV\n1,0,8,2,2,.\n1,4,.,.,.,1\n1,7,.,.,.,1",
                "into = 'y'",
                [8 * (Left(4) + Left(2)), 8 * (Left(7) + Left(5) + Left(3))]
            },
            {
                "ID,TIME,AMT,RATE,DV\n1,1,6,3,.\n1,2,.,.,1\n1,5,.,.,1\n2,0,6,0,.\n2,1,.,.,1",
                "into = 'y'",
                [6 * (1 - Left(1)), 6 * (1 - Left(2)) * Left(2), 6 * Left(1)]
            },
            {
                "ID,TIME,AMT,DV\n1,0,10,.\n1,0.25,.,1\n1,2,.,1\n2,1,.,1",
                "into = 'y'\nlag = 'k'\nfraction = 0.8",
                [0, 8 * Left(1.5), 0]
            },
            { "ID,TIME,AMT,CMT,DV\n1,0,10,1,.\n1,0,3,2,.\n1,2,.,2,1", "into = { 1 = 'gut', 2 = 'y' }", [3 * Left(2)] },
            {
                "Time (h),AMT,RATE,DV\n0,12,0.5,.\n48,.,.,1",
                "into = 'y'\n[time]\nunit = 'days'",
                [24 * (1 - Left(1)) * Left(1)]
            },
        };

    [Theory]
    [MemberData(nameof(Schedules))]
    public void Each_donor_gets_its_own_doses(string table, string doses, double[] expected)
    {
        Study study = MemoryRun.Toy([Decay], table, $"{Observed}[doses]\n{doses}");
        Assert.Empty(study.Warnings);
        Assert.Single(study.Models[0].Compiled.Simulators);
        AssertPredicts(study, expected);
    }

    [Theory]
    [InlineData("ID,TIME,DV\n1,1,1", "into = 'y'", "no doses")]
    [InlineData("ID,TIME,AMT,DV\n1,0,5,.\n1,1,.,1", "into = 'k'", "not a species")]
    [InlineData("ID,TIME,AMT,CMT,DV\n1,0,5,1,.\n1,0,5,2,.\n1,1,.,2,1", "into = 'y'", "both CMT '1' and '2'")]
    [InlineData("ID,TIME,AMT,RATE,DV\n1,0,5,-2,.\n1,1,.,.,1", "into = 'y'", "RATE is -2")]
    [InlineData("ID,TIME,AMT,EVID,DV\n1,0,5,4,.\n1,1,.,0,1", "into = 'y'", "resets the model")]
    [InlineData("ID,TIME,AMT,SS,DV\n1,0,5,1,.\n1,1,.,0,1", "into = 'y'", "steady state")]
    [InlineData("ID,TIME,AMT,ADDL,II,DV\n1,0,5,1e9,1,.\n1,1,.,.,.,1", "into = 'y'", "which is the limit")]
    [InlineData("ID,TIME,AMT,DV\n1,0,5,1\n1,1,5,1", "into = 'y'", "every row has a value")]
    public void Doses_that_cannot_be_given_are_refused(string table, string doses, string refusal) =>
        Assert.Contains(
            refusal,
            Assert
                .Throws<BadInputException>(() => MemoryRun.Toy([Decay], table, $"{Observed}[doses]\n{doses}"))
                .Message,
            StringComparison.Ordinal
        );

    // A zero keeps a model of its own, and so does a condition that sets something else.
    [Fact]
    public void Conditions_that_differ_in_numbers_share_a_model()
    {
        string[] settings = ["y = 0", "y = 1", "y = 2.5", "y = 4", "y = 7", "y = 1\nk = '2 * k'"];
        Study study = MemoryRun.Toy(
            [Decay],
            $"condition,day,DV\n{string.Join('\n', settings.Select((_, place) => $"c{place},{place + 1},1"))}",
            Observed + string.Concat(settings.Select((setting, place) => $"[conditions.c{place}]\n{setting}\n"))
        );
        Assert.Equal(3, study.Models[0].Compiled.Simulators.Count);
        AssertPredicts(study, [0, Left(2), 2.5 * Left(3), 4 * Left(4), 7 * Left(5), Left(12)]);
    }

    [Fact]
    public void A_number_that_the_model_needs_fixed_is_not_shared()
    {
        int[] places = [1, 2, 3, 4];
        Study study = MemoryRun.Toy(
            [
                "k ~ uniform(0.1, 1)\nn = 1\nspecies x[1 .. n * n]\nfor i in 1 .. n * n:\n    x[i]' = k\n"
                    + "output y = sum(x)",
            ],
            $"condition,day,DV\n{string.Join('\n', places.Select(place => $"c{place},2,1"))}",
            Observed + string.Concat(places.Select(place => $"[conditions.c{place}]\nn = {place}\n"))
        );
        AssertPredicts(study, [1, 4, 9, 16]);
    }

    private static double Left(double time) => Math.Exp(-K * time);

    private static void AssertPredicts(Study study, double[] expected)
    {
        CompiledProblem problem = study.Models[0].Compiled.At(new(1e-9));
        var solved = PredictionEvaluator.Of(problem, [K], 1);
        Assert.Equal(SolveStatus.Solved, solved.Status(0));
        Assert.Equal(expected, problem.Groups.Select(group => solved.Prediction(0, group).Centre), (first, second) =>
            Math.Abs(first - second) < 1e-7
        );
    }
}
