using CD8Cluster.Analyses;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Simulation;
using CD8Cluster.Studies.Petab;
using CD8Cluster.Tests.Support;
using static CD8Cluster.Tests.Models.Sbml.Documents;

namespace CD8Cluster.Tests.Studies.Petab;

public sealed class MeaningTests
{
    private const string WithRest = "observableId|preequilibrationConditionId|simulationConditionId|time|measurement";
    private const string WithPrior =
        "parameterId|parameterScale|lowerBound|upperBound|nominalValue|estimate|objectivePriorType|objectivePriorParameters";

    private static readonly SmallProblem Small = new();
    private static readonly Dictionary<string, double> NoValues = [];

    // With k = 0.5, A heads for 2 × supply × food, and at time 2 it has 1/e of the way still to go.
    [Theory]
    [InlineData("|fed|2", 2 + (3 / Math.E))]
    [InlineData("|fed|inf", 2)]
    [InlineData("rich|fed|0", 24)]
    [InlineData("rich|fed|2", 8 + (16 / Math.E))]
    [InlineData("rich|fed|inf", 8)]
    [InlineData("rich|reset|2", 2 - (1 / Math.E))]
    [InlineData("rich|roomy|0", 24)]
    [InlineData("|named|inf", 10)]
    public void Conditions_and_steady_states_follow_the_closed_form(string design, double expected)
    {
        SmallProblem problem = Small with
        {
            Conditions = "conditionId|supply|food|A|cell\nfed|1\nrich|3|4|NaN\nreset|1|1|1\nroomy|1|||7\nnamed|A",
            Measurements = $"{WithRest}\ny|{design}|3",
        };

        AssertClose(expected, problem.Simulated()[0]);
    }

    [Fact]
    public void A_steady_state_waits_for_a_late_switch_and_is_observed_at_the_end_of_time()
    {
        SmallProblem problem = Small with
        {
            Model = Small.Model.Replace(
                "(times supply food)",
                "(piecewise (piece 4 (gt time 1e6)) (otherwise 1))",
                StringComparison.Ordinal
            ),
            Observables = "observableId|observableFormula|noiseFormula\ny|A + exp(-time)|1",
            Measurements = $"{WithRest}\ny||fed|inf|3",
        };

        AssertClose(8, problem.Simulated()[0]);
    }

    [Fact]
    public void A_species_in_a_changing_compartment_keeps_its_concentration_from_rest()
    {
        SmallProblem problem = Small with
        {
            Model = Small.Model.Replace(
                "<listOfRules>",
                "<listOfRules><rateRule variable='cell'>{(minus 2 cell)}</rateRule>",
                StringComparison.Ordinal
            ),
            Conditions = "conditionId|supply|cell\nfed|1\nroomy|1|7",
            Observables = "observableId|observableFormula|noiseFormula\ny|A + 100 * cell|1",
            Measurements = $"{WithRest}\ny|fed|roomy|0|3",
        };

        AssertClose(702, problem.Simulated()[0]);
    }

    [Fact]
    public void A_system_that_never_settles_is_a_failure_and_gives_no_number()
    {
        PetabProblem problem = (Small with { Measurements = $"{WithRest}\ny||fed|inf|3\ny||fed|1|3" }).Load();

        var simulation = new PetabSimulation(
            problem,
            new Dictionary<string, double> { ["k"] = 0 },
            SmallProblem.Options
        );

        Assert.Equal([("fed at steady state", SolveStatus.NoSteadyState)], simulation.Failures);
        Assert.Equal(double.NaN, simulation.LogLikelihood);
        Assert.Equal(double.NaN, simulation.Rows[0].Value);
        AssertClose(6, simulation.Rows[1].Value);
    }

    // The densities of the specification, for a simulation of 5, a measurement of 3 and a noise of 0.1 × 5.
    [Theory]
    [InlineData("lin", "normal")]
    [InlineData("log", "normal")]
    [InlineData("log10", "normal")]
    [InlineData("lin", "laplace")]
    [InlineData("log", "laplace")]
    [InlineData("log10", "laplace")]
    public void The_likelihood_is_the_density_of_the_linear_data(string transformation, string distribution)
    {
        PetabProblem problem = (
            Small with
            {
                Observables =
                    "observableId|observableFormula|noiseFormula|observableTransformation|noiseDistribution\n"
                    + $"y|A|noiseParameter1_y * y|{transformation}|{distribution}",
                Measurements = "observableId|simulationConditionId|time|measurement|noiseParameters\ny|fed|0|3|0.1",
            }
        ).Load();
        (double residual, double stretch) = transformation switch
        {
            "lin" => (4, 1),
            "log" => (2 * Math.Log(5.0 / 3), 3),
            _ => (2 * Math.Log10(5.0 / 3), 3 * Math.Log(10)),
        };
        double density =
            (
                distribution == "normal"
                    ? Math.Exp(-residual * residual / 2) / Math.Sqrt(2 * Math.PI)
                    : Math.Exp(-residual) / 2
            ) / (0.5 * stretch);

        Assert.Equal(Math.Log(density), SmallProblem.Simulate(problem).LogLikelihood, 1e-12);
        Assert.Equal(Math.Log(density), SmallProblem.SamplersLogLikelihood(problem), 1e-12);
        Assert.Equal(residual * residual, SmallProblem.Simulate(problem).Chi2, 1e-12);
    }

    [Theory]
    [InlineData("twice ** 2 + time", "", 100)]
    [InlineData("-A^2", "", -25)]
    [InlineData("log(125, A) + log(exp(1)) + log10(twice)", "", 5)]
    [InlineData("piecewise(1, A < 5, 2, A < 6, 3) + Max(A, 7)", "", 9)]
    [InlineData("observableParameter2_y * A + observableParameter1_y", "k; 1e1", 50.5)]
    [InlineData("observableParameter1_y", "supply", 1)]
    public void Formulas_see_the_model_the_table_and_their_overrides(string formula, string overrides, double expected)
    {
        SmallProblem problem = Small with
        {
            Observables = $"observableId|observableFormula|noiseFormula\ny|{formula}|1",
            Measurements =
                $"observableId|simulationConditionId|time|measurement|observableParameters\ny|fed|0|3|{overrides}",
        };

        AssertClose(expected, problem.Simulated()[0], 1e-14);
    }

    [Theory]
    [InlineData("lin", "", "", "uniform(0.01, 100)")]
    [InlineData("log", "", "", "loguniform(0.01, 100)")]
    [InlineData("log10", "uniform", "1;200", "truncate(uniform(1, 200), -inf, 100)")]
    [InlineData("log10", "parameterScaleUniform", "-1;1", "loguniform(0.1, 10)")]
    [InlineData("log10", "normal", "1;2", "truncate(normal(1, 2), 0.01, 100)")]
    [InlineData("log10", "logNormal", "1;2", "truncate(lognormal(1, 2), 0.01, 100)")]
    [InlineData("lin", "logLaplace", "1;2", "truncate(loglaplace(1, 2), 0.01, 100)")]
    [InlineData("lin", "parameterScaleLaplace", "1;2", "truncate(laplace(1, 2), 0.01, 100)")]
    [InlineData("log", "parameterScaleLaplace", "1;2", "truncate(loglaplace(1, 2), 0.01, 100)")]
    [InlineData(
        "log10",
        "parameterScaleNormal",
        "1;2",
        "truncate(lognormal(2.302585092994046, 4.605170185988092), 0.01, 100)"
    )]
    public void A_prior_is_read_on_its_scale_and_cut_at_the_bounds(
        string scale,
        string type,
        string arguments,
        string expected
    )
    {
        PetabProblem problem = (
            Small with
            {
                Parameters = $"{WithPrior}\nk|{scale}|0.01|100|0.5|1|{type}|{arguments}",
            }
        ).Load();

        Assert.Equal(expected, problem.ToProblem([], NoValues).Parameters.Single().Prior.ToString());
    }

    [Fact]
    public void A_study_can_fix_an_estimated_parameter_and_free_any_other_that_no_condition_sets()
    {
        var prior = new PriorSpec(PriorFamilies.Uniform, [1, 2]);

        Problem problem = Small
            .Load()
            .ToProblem(
                [new("k", prior), new("food", prior), new("supply", prior)],
                new Dictionary<string, double> { ["k"] = 1 }
            );

        Assert.Equal([new NamedPrior("food", prior)], problem.Parameters);
        Assert.Equal("1", problem.Experiments[0].Model.Find("k")!.ToString());
    }

    [Fact]
    public void Several_models_share_one_parameter_table()
    {
        using var folder = new TempFolder();
        (Small with { Conditions = "conditionId|supply\nfed|0" }).Write(folder, "other");
        string second =
            "\n- {sbml_files: [model.xml], condition_files: [other/conditions.tsv], observable_files: "
            + "[observables.tsv], measurement_files: [measurements.tsv]}";

        PetabSimulation simulation = SmallProblem.Simulate(
            SmallProblem.Load((Small with { Yaml = Small.Yaml + second }).Write(folder))
        );

        Assert.Collection(
            simulation.Rows,
            row => AssertClose(2 + (3 / Math.E), row.Value),
            row => AssertClose(5 / Math.E, row.Value)
        );
    }

    [Fact]
    public void Data_are_the_same_in_any_order_but_not_with_another_value_or_count()
    {
        static PetabProblem With(string rows) =>
            (Small with { Measurements = $"observableId|simulationConditionId|time|measurement\n{rows}" }).Load();
        PetabProblem problem = With("y|fed|1|3\ny|fed|2|4");

        Assert.Null(problem.FirstUnsharedMeasurement(With("y|fed|2.0|4\ny|fed|1|3e0")));
        Assert.Equal(4, problem.FirstUnsharedMeasurement(With("y|fed|1|3\ny|fed|2|4.1"))!.Value);
        Assert.Equal(4, problem.FirstUnsharedMeasurement(With("y|fed|1|3\ny|fed|2|4\ny|fed|1|3"))!.Row.At.Line);
    }

    [Fact]
    public void An_event_acts_during_preequilibration_and_on_the_way_to_a_steady_state()
    {
        // Once A falls below 3 the supply rises by 1, and A settles at supply / k.
        const string Event = """
            <listOfEvents><event useValuesFromTriggerTime='true'>
              <trigger initialValue='true' persistent='true'>{(lt A 3)}</trigger>
              <listOfEventAssignments><eventAssignment variable='supply'>{(plus supply 1)}</eventAssignment></listOfEventAssignments>
            </event></listOfEvents>
            """;
        var problem = new SmallProblem
        {
            Model = new SmallProblem().Model + Event,
            Conditions = "conditionId|supply\nlean|0.25\nsame|",
            Measurements =
                "observableId|preequilibrationConditionId|simulationConditionId|time|measurement\n"
                + "y|lean|same|4|3\ny||lean|inf|3\ny|lean|lean|inf|3",
        };

        Assert.Equal([2.5, 2.5, 0.5], problem.Simulated(), (expected, actual) => Math.Abs(expected - actual) < 1e-7);
    }
}
