using CD8Cluster.Analyses;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models.Sbml;
using CD8Cluster.Studies.Petab;
using CD8Cluster.Tests.Models.Sbml;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Studies.Petab;

public sealed class SuiteTests
{
    private static readonly int[] Version2Cases = [1, 3, 5, 7, 9, 11, 13, 15, 17, 21, 23, 25, 27, 29, 31];

    public static TheoryData<string, string> Cases =>
        [
            .. Enumerable.Range(1, 20).Select(number => ("petab-cases", $"{number:0000}")),
            .. Version2Cases.Select(number => ("petab2-cases", $"{number:0000}")),
        ];

    [Theory]
    [MemberData(nameof(Cases))]
    public void Each_case_of_the_suite_matches_its_solution(string suite, string id)
    {
        string folder = Paths.Outside($"outside/{suite}/{id}");
        Dictionary<string, double> solution = Solution($"{folder}/_{id}_solution.yaml");
        PetabProblem problem = SmallProblem.Load($"{folder}/_{id}.yaml");

        PetabSimulation simulation = SmallProblem.Simulate(problem);

        Assert.Equal(solution["llh"], simulation.LogLikelihood, solution["tol_llh"]);
        Assert.Equal(solution["llh"], SmallProblem.SamplersLogLikelihood(problem), solution["tol_llh"]);
        Assert.Equal(solution["chi2"], simulation.Chi2, solution["tol_chi2"]);
        AssertTable($"{folder}/_simulations.tsv", simulation, _ => solution["tol_simulations"]);
    }

    // The density is the slope of the distribution function, taken from below since one value lies on its bound.
    [Fact]
    public void Each_prior_of_version_2_has_the_density_in_the_suite()
    {
        string folder = Paths.Outside("outside/petab2-cases/0025");
        Dictionary<string, double> solution = Solution($"{folder}/_0025_solution.yaml");

        PetabParameter[] estimated =
        [
            .. SmallProblem.Load($"{folder}/_0025.yaml").Parameters.Where(row => row.IsEstimated),
        ];

        Assert.Equal(12, estimated.Length);
        Assert.All(estimated, row =>
        {
            const double step = 1e-4;
            var prior = new Prior(row.Prior());
            double rise = (3 * Below(0)) - (4 * Below(1)) + Below(2);
            Assert.Equal(solution[row.Id], Math.Log(rise / (2 * step)), 1e-7);

            double Below(int steps) => prior.Cdf(row.Nominal - (steps * step));
        });
    }

    // The first four are AMICI's, to the four decimals listed. It lists none for Perelson, and -190.965 for Crauste,
    // whose own simulation table gives -190.963978; those two values are from fixed-step Runge-Kutta, converged to the
    // digits shown.
    [Theory]
    [InlineData("Boehm_JProteomeRes2014", -138.2220)]
    [InlineData("Brannmark_JBC2010", -141.8891)]
    [InlineData("Bruno_JExpBot2016", 46.6882)]
    [InlineData("Fujita_SciSignal2010", 53.0838)]
    [InlineData("Crauste_CellSystems2017", -190.963978)]
    [InlineData("Perelson_Science1996", -432.038550)]
    public void Each_published_problem_has_its_log_likelihood_at_the_nominal_values(string name, double expected)
    {
        PetabProblem problem = Published(name);

        Assert.Equal(expected, SmallProblem.Simulate(problem).LogLikelihood, 2e-4);
        Assert.Equal(expected, SmallProblem.SamplersLogLikelihood(problem), 2e-4);
    }

    // AMICI's value, which is good to its own relative tolerance of 1e-8.
    [Fact]
    [Trait("Tier", "Slow")]
    public void Smiths_problem_with_events_has_its_log_likelihood_at_the_nominal_values() =>
        Documents.AssertClose(
            -888198.4365,
            SmallProblem.Simulate(Published("Smith_BMCSystBiol2013")).LogLikelihood,
            1e-8
        );

    [Theory]
    [InlineData("Boehm_JProteomeRes2014")]
    [InlineData("Brannmark_JBC2010")]
    [InlineData("Bruno_JExpBot2016")]
    [InlineData("Crauste_CellSystems2017")]
    public void A_table_published_at_the_nominal_values_is_matched(string name) => AssertPublishedTable(name, []);

    // This table was not made at the nominal values. Two fitted numbers account for its 16 rows to 2e-8.
    [Fact]
    public void Perelsons_table_is_matched_at_the_values_that_made_it() =>
        AssertPublishedTable("Perelson_Science1996", new() { ["c"] = 1.863925, ["delta"] = 0.657894 });

    // Nor was this one. Its 144 rows follow from the values in the SBML file, and one fitted scale for each observable.
    [Fact]
    public void Fujitas_table_is_matched_at_the_values_that_made_it()
    {
        const string name = "Fujita_SciSignal2010";
        var model = new SbmlModel(
            name,
            File.ReadAllText(Paths.Outside($"outside/petab-problems/{name}/model_{name}.xml"))
        );
        var scales = new Dictionary<string, double>
        {
            ["scaling_pEGFR_tot"] = 9.60909e-8,
            ["scaling_pAkt_tot"] = 334.979,
            ["scaling_pS6_tot"] = 380_223,
        };

        AssertPublishedTable(
            name,
            Published(name)
                .Parameters.ToDictionary(
                    parameter => parameter.Id,
                    parameter => model.Find(parameter.Id)?.Declared ?? scales[parameter.Id]
                )
        );
    }

    private static Dictionary<string, double> Solution(string path) =>
        File.ReadLines(path)
            .Select(line => line.Split(": "))
            .Where(parts => parts.Length == 2)
            .ToDictionary(parts => parts[0].Trim(), parts => SuiteCase.Number(parts[1]));

    private static PetabProblem Published(string name) =>
        SmallProblem.Load(Paths.Outside($"outside/petab-problems/{name}/{name}.yaml"));

    // The tables are written to ten decimals.
    private static void AssertPublishedTable(string name, Dictionary<string, double> values) =>
        AssertTable(
            Paths.Outside($"outside/petab-problems/{name}/simulatedData_{name}.tsv"),
            new(Published(name), values, SmallProblem.Options),
            value => (1e-3 * Math.Abs(value)) + 1e-10
        );

    private static void AssertTable(string path, PetabSimulation simulation, Func<double, double> tolerance)
    {
        string[][] lines = [.. File.ReadLines(path).Where(line => line.Trim() != "").Select(line => line.Split('\t'))];
        (string Observable, double Time, double Value)[] expected =
        [
            .. lines
                .Skip(1)
                .Select(cells =>
                    (
                        cells[Array.IndexOf(lines[0], "observableId")],
                        SuiteCase.Number(cells[Array.IndexOf(lines[0], "time")]),
                        SuiteCase.Number(cells[Array.IndexOf(lines[0], "simulation")])
                    )
                ),
        ];

        Assert.Equal(
            expected.Select(row => (row.Observable, row.Time)),
            simulation.Rows.Select(row => (row.Measurement.Observable.Id, row.Measurement.Time))
        );
        Assert.All(expected.Zip(simulation.Rows), pair =>
            Assert.Equal(pair.First.Value, pair.Second.Value, tolerance(pair.First.Value))
        );
    }
}
