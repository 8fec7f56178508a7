using System.Text.Json.Nodes;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Tests.Models.Sbml;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Studies.Petab;

public sealed class StudyTests
{
    private const string TwoModels =
        "[models.one]\nfile = 'one/problem.yaml'\n[models.two]\nfile = 'two/problem.yaml'\n";

    private static readonly SmallProblem Small = new();

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task A_problem_runs_as_a_study_and_gives_the_conjugate_posterior_and_evidence()
    {
        // At steady state A = 2 × supply. With supply ~ Normal(1, 0.5) and A measured as 3 ± 1, the measurement is
        // Normal(2, √2).
        using var folder = new TempFolder();
        (
            Small with
            {
                Parameters =
                    "parameterId|parameterScale|lowerBound|upperBound|nominalValue|estimate|objectivePriorType|objectivePriorParameters\nk|lin|||0.5|0\nsupply|lin|-9|11||1|normal|1;0.5",
                Conditions = "conditionId\nfed",
                Observables = "observableId|observableFormula|noiseFormula\ny|A|1",
                Measurements = "observableId|simulationConditionId|time|measurement\ny|fed|inf|3",
            }
        ).Write(folder);

        JsonNode summary = (
            await Cd8Process.RunAsync(folder.Root, "run", "problem.yaml", "--out", "run", "--threads", "1", "--json")
        )
            .Expect(0)
            .Json;

        // Each bound is four Monte Carlo errors of an effective 1,000 draws.
        JsonNode model = summary["models"]![0]!;
        double sd = Math.Sqrt(0.125);
        Assert.Equal("likelihood", (string)summary["method"]!);
        Assert.Equal(1.25, (double)model["parameters"]!["supply"]!["mean"]!, 4 * sd / Math.Sqrt(1000));
        Assert.Equal(sd, (double)model["parameters"]!["supply"]!["sd"]!, 4 * sd / Math.Sqrt(2000));
        Assert.Equal(-0.25 - (0.5 * Math.Log(4 * Math.PI)), (double)model["log_evidence"]!, 4 * 0.6 / Math.Sqrt(1000));
    }

    [Fact]
    public async Task Simulate_prints_the_measurement_table_with_simulations_or_the_likelihood()
    {
        using var folder = new TempFolder();
        (
            Small with
            {
                Observables =
                    "observableId|observableFormula|noiseFormula\n"
                    + "y|observableParameter1_y * A + observableParameter2_y|0.5",
                Measurements =
                    "observableId|simulationConditionId|measurement|time|observableParameters|datasetId\n"
                    + "y|fed|3|0|-1;k|=1+1",
            }
        ).Write(folder);

        Cd8Result table = await Cd8Process.RunAsync(folder.Root, "simulate", "problem.yaml");
        JsonNode json = (await Cd8Process.RunAsync(folder.Root, "simulate", "problem.yaml", "--json", "--set", "k=9"))
            .Expect(0)
            .Json;

        Assert.Equal(
            (
                "observableId|simulationConditionId|simulation|time|observableParameters|datasetId\n"
                + "y|fed|-4.5|0|-1;k|'=1+1\n"
            ).Replace('|', '\t'),
            table.Expect(0).Output
        );
        Assert.Equal(4, (double)json["chi2"]!, 1e-12);
        Assert.Equal(-2 - Math.Log(0.5 * Math.Sqrt(2 * Math.PI)), (double)json["llh"]!, 1e-12);
    }

    [Fact]
    public async Task A_failed_solve_gives_no_likelihood_and_a_failing_exit_code()
    {
        using var folder = new TempFolder();
        (Small with { Measurements = "observableId|simulationConditionId|time|measurement\ny|fed|inf|3" }).Write(
            folder
        );

        Cd8Result result = (
            await Cd8Process.RunAsync(folder.Root, "simulate", "problem.yaml", "--json", "--set", "k=0")
        ).Expect(1);

        Assert.Null(result.Json["llh"]);
        Assert.Contains("'fed at steady state' failed with no_steady_state", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_study_of_two_problems_loads_alike_from_disk_and_from_its_packed_files()
    {
        using var folder = new TempFolder();
        Small.Write(folder, "one");
        (Small with { Conditions = "conditionId|supply\nfed|2" }).Write(folder, "two");
        string path = folder.Write(
            "study.toml",
            $"{TwoModels}values.k = 3\n[priors]\nfood = 'uniform(1, 2)'\nk = 'gamma(2, 1)'"
        );

        Study study = StudyLoader.Load(new StudyRequest(path, null, []));
        Study packed = StudyLoader.Load(StudyInputs.From(study.Blob));

        Assert.Equal(SamplerMethods.Likelihood, study.Sampler!.Method);
        Assert.Equal(
            ["k ~ gamma(2, 1), food ~ uniform(1, 2)", "food ~ uniform(1, 2)"],
            study.Models.Select(model =>
                string.Join(", ", model.Problem.Parameters.Select(named => $"{named.Name} ~ {named.Prior}"))
            )
        );
        Assert.Equal(
            study.Models.Select(model => model.Baseline.Equations.States[0]),
            packed.Models.Select(model => model.Baseline.Equations.States[0])
        );
    }

    [Theory]
    [InlineData(TwoModels, "models can be compared only on the same data")]
    [InlineData(
        "models.one.file = 'one/problem.yaml'\nmodels.two.file = 'two/model.xml'",
        "Give every model as a PEtab problem, or none"
    )]
    [InlineData(
        "data = 'one/measurements.tsv'\nmodels.one.file = 'one/problem.yaml'",
        "'data' does not apply to the PEtab problem"
    )]
    [InlineData(
        "values.supply = 1\nmodels.one.file = 'one/problem.yaml'",
        "'supply' is not a name that the PEtab problem leaves open"
    )]
    public void A_study_that_contradicts_its_problems_is_refused(string study, string fault)
    {
        using var folder = new TempFolder();
        Small.Write(folder, "one");
        (Small with { Measurements = Small.Measurements + ".5" }).Write(folder, "two");

        var error = Assert.Throws<BadInputException>(() =>
            StudyLoader.Load(new StudyRequest(folder.Write("study.toml", study), null, []))
        );

        Assert.Contains(fault, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void An_SBML_file_is_a_model_of_an_ordinary_study()
    {
        using var folder = new TempFolder();
        folder.Write("model.xml", Documents.Document(SemanticsTests.Decay));
        folder.Write("data.csv", "time,A\n2,1.5\n");
        string path = folder.Write(
            "study.toml",
            """
            data = 'data.csv'
            models.decay.file = 'model.xml'
            priors.decay_k = 'uniform(0, 1)'
            observe.A = { noise = 'normal', sd = 0.1 }
            sampler.method = 'likelihood'
            """
        );

        var problem = StudyLoader
            .Load(new StudyRequest(path, null, []))
            .Models[0]
            .Compiled.At(new(Documents.DefaultTolerance));

        Documents.AssertClose(
            4 * Math.Exp(-0.5),
            PredictionEvaluator.Of(problem, [0.25], 1).Prediction(0, problem.Groups.Single()).Centre
        );
    }
}
