using CD8Cluster.Tests.Support;
using CsCheck;

namespace CD8Cluster.Tests.Studies.Petab;

public sealed class RefusalTests
{
    private static readonly SmallProblem Full = new()
    {
        Parameters =
            "parameterId|parameterScale|lowerBound|upperBound|nominalValue|estimate|objectivePriorType|objectivePriorParameters\nk|log10|0.01|100|0.5|1\nsd|lin|0|2|1|1|normal|1;3",
        Observables = "observableId|observableFormula|noiseFormula|observableTransformation\ny|A|noiseParameter1_y|log",
        Measurements =
            "observableId|preequilibrationConditionId|simulationConditionId|time|measurement|noiseParameters\n"
            + "y||fed|2|3|sd",
    };

    [Theory]
    [InlineData("problem.yaml", "version: 1", "version: 3.0.0", 1, "PEtab version 3.0.0 is not supported")]
    [InlineData("problem.yaml", "condition_files", "condition_file", 5, "Did you mean 'condition_files'?")]
    [InlineData("problem.yaml", "[model.xml]", "[modle.xml]", 4, "Did you mean 'model.xml'?")]
    [InlineData("problem.yaml", "[model.xml]", "[http://127.0.0.1/model.xml]", 4, "nothing is ever downloaded")]
    [InlineData("problem.yaml", "[measurements.tsv]", "[measurements.tsv, ./measurements.tsv]", 7, "listed twice")]
    [InlineData("problem.yaml", "[model.xml]", "[&a model.xml, *a]", 4, "YAML aliases")]
    [InlineData("problem.yaml", "problems:", "problems: '", 3, "not valid YAML")]
    [InlineData("parameters.tsv", "k|log10", "kk|log10", 2, "'kk' is used nowhere in the problem. Did you mean 'k'?")]
    [InlineData("parameters.tsv", "k|log10", "supply|log10", 2, "also set by the condition table")]
    [InlineData("parameters.tsv", "k|log10", "twice|log10", 2, "defined by a formula")]
    [InlineData("parameters.tsv", "k|log10", "sd|log10", 3, "'sd' is already used")]
    [InlineData("parameters.tsv", "log10", "log2", 2, "parameterScale cannot be 'log2'")]
    [InlineData("parameters.tsv", "0.01", "0", 2, "The bounds must be positive")]
    [InlineData("parameters.tsv", "100", "inf", 2, "must be finite")]
    [InlineData("parameters.tsv", "0.5|1", "|0", 2, "nominalValue is missing")]
    [InlineData("parameters.tsv", "0.5|1", "0.5|2", 2, "estimate is '2'")]
    [InlineData("parameters.tsv", "1;3", "1", 3, "needs two numbers")]
    [InlineData("parameters.tsv", "objectivePriorType", "objectivePriortype", 1, "Did you mean 'objectivePriorType'?")]
    [InlineData("parameters.tsv", "objectivePrior", "prior", 3, "from a draft of PEtab")]
    [InlineData("conditions.tsv", "supply", "suply", 2, "Did you mean 'supply'?")]
    [InlineData("conditions.tsv", "supply", "twice", 2, "a condition cannot set 'twice'")]
    [InlineData("conditions.tsv", "fed|1", "fed|1,5", 2, "'1,5' is not a number")]
    [InlineData("conditions.tsv", "fed|1", "fed|1|2", 2, "'2' stands under no heading")]
    [InlineData("observables.tsv", "y|A", "y|A * scale", 2, "'scale' is not known here")]
    [InlineData("observables.tsv", "y|A", "y|A +* 2", 2, "expected a number")]
    [InlineData("observables.tsv", "noiseFormula", "noise", 1, "needs a column 'noiseFormula'")]
    [InlineData("measurements.tsv", "y||fed", "y|starved|fed", 2, "'starved' is not in the condition table")]
    [InlineData("measurements.tsv", "y||fed", "z||fed", 2, "'z' is not in the observable table")]
    [InlineData("measurements.tsv", "|2|3|", "|-2|3|", 2, "before the start")]
    [InlineData("measurements.tsv", "|2|3|", "|2|0|", 2, "has no logarithm")]
    [InlineData("measurements.tsv", "|2|3|", "|2|NaN|", 2, "measurement is missing")]
    [InlineData("measurements.tsv", "|sd", "|sd;1", 2, "holds 2 value(s), but the formulas of 'y' have 1")]
    public void A_refusal_names_the_file_the_line_and_the_fault(
        string file,
        string original,
        string replacement,
        int line,
        string fault
    )
    {
        using var folder = new TempFolder();
        string yaml = Full.Write(folder);
        folder.Write(
            file,
            File.ReadAllText(folder[file])
                .Replace(original.Replace('|', '\t'), replacement.Replace('|', '\t'), StringComparison.Ordinal)
        );

        string message = Assert
            .Throws<BadInputException>(() => SmallProblem.Load(yaml).ToProblem([], new Dictionary<string, double>()))
            .Message;

        Assert.StartsWith($"{folder[file]}:{line}:", message, StringComparison.Ordinal);
        Assert.Contains(fault, message, StringComparison.Ordinal);
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public void A_mutated_problem_is_read_or_refused_and_nothing_else()
    {
        string[] names = ["problem.yaml", "parameters.tsv", "conditions.tsv", "observables.tsv", "measurements.tsv"];
        string[] insertions =
        [
            "",
            "\t",
            "\n",
            ";",
            "\"",
            "-",
            "0",
            "inf",
            "NaN",
            "[",
            "]",
            "{",
            "(",
            ": ",
            "? ",
            "&a ",
            "!",
            "---\n",
            "k",
            "A",
            "fed",
            "\\",
        ];
        using var folder = new TempFolder();
        string yaml = Full.Write(folder);
        var random = new PCG(stream: 1, seed: 7);
        Gen<(string, int, int, string)> mutations = Gen.Select(
            Gen.Int[0, names.Length - 1].Select(pick => names[pick]),
            Gen.Int[0, 9999],
            Gen.Int[0, 4],
            Gen.Int[0, insertions.Length - 1].Select(pick => insertions[pick])
        );
        int read = 0;
        int refused = 0;

        for (int trial = 0; trial < 1500; trial++)
        {
            (string name, int place, int cut, string insertion) = mutations.Generate(random, null, out _);
            string text = File.ReadAllText(folder[name]);
            place %= text.Length;
            folder.Write(name, text[..place] + insertion + text[Math.Min(text.Length, place + cut)..]);
            try
            {
                Assert.NotEmpty(SmallProblem.Load(yaml).ToProblem([], new Dictionary<string, double>()).Experiments);
                read++;
            }
            catch (BadInputException error)
            {
                Assert.StartsWith(folder.Root, error.Message, StringComparison.Ordinal);
                refused++;
            }

            folder.Write(name, text);
        }

        Assert.True(read > 30 && refused > 30, $"{read} read, {refused} refused");
    }
}
