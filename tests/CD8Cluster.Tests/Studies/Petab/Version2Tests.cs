using CD8Cluster.Analyses;
using CD8Cluster.Tests.Models.Sbml;

namespace CD8Cluster.Tests.Studies.Petab;

public sealed class Version2Tests
{
    private const string Clock = """
        <listOfParameters>
          <parameter id='k'/><parameter id='supply' value='1'/><parameter id='A' constant='false'/>
          <parameter id='double'/><parameter id='seen' value='0' constant='false'/>
        </listOfParameters>
        <listOfInitialAssignments>
          <initialAssignment symbol='A'>{time}</initialAssignment>
          <initialAssignment symbol='double'>{(times 2 supply)}</initialAssignment>
        </listOfInitialAssignments>
        <listOfRules><rateRule variable='A'>{(times double time)}</rateRule></listOfRules>
        """;

    [Fact]
    public void Each_period_goes_on_from_the_last_and_is_seen_by_a_measurement_at_its_start()
    {
        var problem = new TimedProblem
        {
            Conditions = "fed|supply|1\nmore|supply|supply + 2\nboost|A|A + twice + k * time",
            Experiments = "e|4|boost\ne|-inf|fed\ne|1|more\ne|4|more",
            Measurements = "y|e|1|3\ny|e|3|3\ny|e|4|3\ny|e|5|3\ny|e|inf|3",
        };
        double boosted = (3 * Relaxed(2, 3, 3)) + 2;

        AssertValues([2, Relaxed(2, 3, 2), boosted, Relaxed(boosted, 5, 1), 10], problem);
    }

    [Theory]
    [InlineData(-3)]
    [InlineData(2.5)]
    public void The_model_keeps_its_own_clock_and_makes_its_initial_assignments_once(double start)
    {
        var problem = new TimedProblem
        {
            Model = Clock,
            Conditions = "fed|supply|3\nmore|supply|100",
            Experiments = $"e|{start}|fed\ne|3|more",
            Observables = "y|A + time|1",
            Measurements = $"y|e|{start}|3\ny|e|4|3",
        };

        AssertValues([2 * start, start + (3 * (16 - (start * start))) + 4], problem);
    }

    [Theory]
    [InlineData("")]
    [InlineData("<rateRule variable='cell'>{0}</rateRule>")]
    public void Resizing_a_compartment_keeps_concentrations(string rule)
    {
        var problem = new TimedProblem
        {
            Model = new TimedProblem().Model.Replace("<listOfRules>", $"<listOfRules>{rule}", StringComparison.Ordinal),
            Conditions = "fed|supply|1\nswell|cell|4 * cell\nboth|cell|1\nboth|A|7",
            Experiments = "e|0|fed\ne|1|swell\ne|3|both",
            Observables = "y|A * cell + food|1",
            Measurements = "y|e|2|3\ny|e|3|3",
        };

        AssertValues([(8 * Relaxed(5, 1, 2)) + 1, 8], problem);
    }

    [Fact]
    public void An_event_at_the_start_of_a_period_sees_its_changes()
    {
        var problem = new TimedProblem
        {
            Model = Clock + Event("(geq time 3)", "seen", "supply"),
            Conditions = "more|supply|100",
            Experiments = "e|1|\ne|3|more",
            Observables = "y|seen|1",
            Measurements = "y|e|2.9|3\ny|e|3|3",
        };

        AssertValues([0, 100], problem);
    }

    [Fact]
    public void A_condition_keeps_a_concentration_that_an_event_at_the_same_time_then_dilutes()
    {
        var problem = new TimedProblem
        {
            Model = new TimedProblem().Model + Event("(geq time 2)", "cell", "(times 5 cell)"),
            Conditions = "fed|supply|1\nswell|cell|3",
            Experiments = "e|0|fed\ne|2|swell",
            Observables = "y|A|1\nsize|cell|1",
            Measurements = "y|e|2|3\nsize|e|2|3",
        };

        AssertValues([Relaxed(5, 1, 2) / 5, 15], problem);
    }

    [Fact]
    public void Events_act_on_the_way_to_a_steady_state_and_again_only_once_their_trigger_has_fallen()
    {
        var problem = new TimedProblem
        {
            Model = new TimedProblem().Model + Event("(lt A 3)", "food", "(plus food 0.25)"),
            Conditions = "fed|supply|1\nboost|A|9",
            Experiments = "e|-inf|fed\ne|0|\ne|5|boost",
            Observables = "y|A|1\nf|food|1",
            Measurements = "y|e|0|3\nf|e|4|3\nf|e|100|3\ny|e|inf|3",
            Parameters = "k|0.01|100|0.625|true",
        };

        AssertValues([2, 1.25, 1.5, 2.4], problem);
        Assert.Equal(
            SmallProblem.Simulate(problem.Load()).LogLikelihood,
            SmallProblem.SamplersLogLikelihood(problem.Load()),
            1e-6
        );
    }

    [Fact]
    public void A_steady_state_comes_after_the_last_event()
    {
        var problem = new TimedProblem
        {
            Model = new TimedProblem().Model + Event("(gt time 1e8)", "food", "2"),
            Measurements = "y|e|inf|3",
        };

        AssertValues([4], problem);
    }

    [Fact]
    public void Version_1_also_keeps_events_in_force_on_the_way_to_a_steady_state()
    {
        var problem = new SmallProblem
        {
            Model = new SmallProblem().Model + Event("(lt A 3)", "food", "(plus food 0.25)"),
            Measurements =
                "observableId|preequilibrationConditionId|simulationConditionId|time|measurement\n"
                + "y||fed|inf|3\ny|fed|fed|0|3\ny|fed|fed|9|3",
        };

        Assert.All(problem.Simulated(), value => Documents.AssertClose(2.5, value));
    }

    [Fact]
    public void The_mapping_table_reaches_a_local_parameter()
    {
        var problem = new TimedProblem
        {
            Model = new TimedProblem().Model.Replace(
                "</kineticLaw>",
                "<listOfLocalParameters><localParameter id='k' value='77'/></listOfLocalParameters></kineticLaw>",
                StringComparison.Ordinal
            ),
            Mapping = "decay|net.k\nfeed|supply\ny|\nA|A",
            Parameters = "decay|0.01|100|0.5|true",
            Conditions = "fed|feed|2 * decay",
            Observables = "y|A + decay + feed|1",
        };

        AssertValues([Relaxed(5, 1, 2) + 1.5], problem);
    }

    [Fact]
    public void Each_measurement_names_its_model()
    {
        var problem = new TimedProblem
        {
            Yaml = new TimedProblem().Yaml.Replace(
                "model_files:",
                "model_files:\n  other: {language: sbml, location: other.xml}",
                StringComparison.Ordinal
            ),
            Measurements = "y||2|3|other\ny|e|2|3|main\ny||2|3|main",
        };

        AssertValues([42, Relaxed(5, 1, 2), Relaxed(5, 0, 2)], problem);
    }

    [Fact]
    public void Log_laplace_noise_takes_its_placeholders_in_order()
    {
        var problem = new TimedProblem
        {
            Observables = "y|gain * A + shift|a + b * y|log-laplace|shift;gain|a;b",
            Measurements = "y|e|0|3||k;2|0.1;0.2",
        };
        const double scale = 0.1 + (0.2 * 10.5);

        PetabSimulation simulation = SmallProblem.Simulate(problem.Load());

        Assert.Equal(-Math.Log(2 * scale * 3) - (Math.Log(10.5 / 3) / scale), simulation.LogLikelihood, 1e-12);
    }

    [Theory]
    [InlineData("sign(-A) + sign(0) + 3 * true + FALSE", 2)]
    [InlineData("arcsinh(sinh(A)) + cot(arccot(2)) + log(8, 2)", 10)]
    [InlineData("piecewise(1, A > 9 && A > 1 || A < 2, 2, A < 1 || (A > 1 && !false), 3)", 2)]
    public void Formulas_have_the_functions_of_the_specification(string formula, double expected) =>
        AssertValues([expected], new() { Observables = $"y|{formula}|1", Measurements = "y|e|0|3" });

    [Theory]
    [InlineData("yaml", "extensions: {sciml: {version: '1', required: true}}", "problem.yaml:10:14: the extension")]
    [InlineData("yaml", "parameter_file: x", "Did you mean 'parameter_files'?")]
    [InlineData("conditions", "fed|suply|1", "conditions.tsv:2:2: 'suply' names nothing")]
    [InlineData("conditions", "fed|twice|1", "which a formula of the model defines")]
    [InlineData("conditions", "fed|k|1", "also set by the condition table")]
    [InlineData("conditions", "fed|supply|1\nfed|supply|2", "'supply' is set twice at this time")]
    [InlineData("conditions", "fed|supply|kk", "conditions.tsv:2:3: 'kk' is not known")]
    [InlineData("experiments", "e|0|fedd", "Did you mean 'fed'?")]
    [InlineData("experiments", "e|inf|fed", "cannot begin at inf")]
    [InlineData("experiments", "e|-inf|\ne|3|fed", "measurements.tsv:2:3: the time 2 is before the start")]
    [InlineData("observables", "y|A > 1 || A > 2 && A > 3|1", "Add brackets")]
    [InlineData("observables", "y|1 < A < 3|1", "Add brackets")]
    [InlineData("observables", "y|A * gain|1||gain", "1 placeholder(s) under observablePlaceholders")]
    [InlineData("observables", "y|A|1|log10-normal", "noiseDistribution cannot be")]
    [InlineData("parameters", "k|0|9|1|1", "Write true")]
    [InlineData("parameters", "k|0|9|1|true|gamma|2", "needs 2 number(s)")]
    [InlineData("parameters", "k|0|9|1|true||1;2", "takes a prior only from priorDistribution")]
    [InlineData("parameters", "k|0|inf|1|true", "must be finite")]
    [InlineData("mapping", "decay|net.kk", "mapping.tsv:2:2: 'net.kk' is in no model")]
    [InlineData("mapping", "A|supply", "already names something else")]
    public void What_is_wrong_or_unsupported_is_refused_with_its_place(string file, string text, string message)
    {
        var plain = new TimedProblem();
        TimedProblem problem = file switch
        {
            "yaml" => plain with { Yaml = $"{plain.Yaml}\n{text}" },
            "conditions" => plain with { Conditions = text },
            "experiments" => plain with { Experiments = text },
            "observables" => plain with { Observables = text },
            "parameters" => plain with { Parameters = text },
            _ => plain with { Mapping = text },
        };

        BadInputException error = Assert.Throws<BadInputException>(() =>
            problem.Load().ToProblem([], new Dictionary<string, double>())
        );

        Assert.Contains(message, error.Message, StringComparison.Ordinal);
    }

    private static double Relaxed(double from, double supply, double time) =>
        (2 * supply) + ((from - (2 * supply)) * Math.Exp(-0.5 * time));

    private static string Event(string trigger, string target, string value) =>
        $$"""
            <listOfEvents><event useValuesFromTriggerTime='true'>
              <trigger initialValue='false' persistent='true'>{{{trigger}}}</trigger>
              <listOfEventAssignments>
                <eventAssignment variable='{{target}}'>{{{value}}}</eventAssignment>
              </listOfEventAssignments>
            </event></listOfEvents>
            """;

    private static void AssertValues(double[] expected, TimedProblem problem) =>
        Assert.Equal(expected, problem.Simulated(), (a, b) => Math.Abs(a - b) <= 1e-6 * Math.Abs(a));
}
