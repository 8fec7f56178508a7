using CD8Cluster.Studies.Petab;
using CD8Cluster.Tests.Models.Sbml;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Studies.Petab;

/// <summary>The model of <see cref="SmallProblem"/> in version 2. Bars stand for tabs.</summary>
internal sealed record TimedProblem
{
    public string Yaml { get; init; } =
        """
            format_version: 2.0.0
            model_files:
              main: {language: sbml, location: model.xml}
            parameter_files: [parameters.tsv]
            mapping_files: [mapping.tsv]
            condition_files: [conditions.tsv]
            experiment_files: [experiments.tsv]
            observable_files: [observables.tsv]
            measurement_files: [measurements.tsv]
            """;

    public string Model { get; init; } = new SmallProblem().Model;

    public string Parameters { get; init; } = "k|0.01|100|0.5|true";

    public string Mapping { get; init; } = "";

    public string Conditions { get; init; } = "fed|supply|1";

    public string Experiments { get; init; } = "e|0|fed";

    public string Observables { get; init; } = "y|A|0.5";

    public string Measurements { get; init; } = "y|e|2|3";

    /// <summary>Returns the path of the YAML file.</summary>
    public string Write(TempFolder folder)
    {
        folder.Write("model.xml", Documents.Document(Model));
        folder.Write(
            "other.xml",
            Documents.Document("<listOfParameters><parameter id='A' value='42'/></listOfParameters>")
        );
        Table(
            "parameters",
            "parameterId|lowerBound|upperBound|nominalValue|estimate|priorDistribution|priorParameters",
            Parameters
        );
        Table("mapping", "petabEntityId|modelEntityId", Mapping);
        Table("conditions", "conditionId|targetId|targetValue", Conditions);
        Table("experiments", "experimentId|time|conditionId", Experiments);
        Table(
            "observables",
            "observableId|observableFormula|noiseFormula|noiseDistribution|observablePlaceholders|noisePlaceholders",
            Observables
        );
        Table(
            "measurements",
            "observableId|experimentId|time|measurement|modelId|observableParameters|noiseParameters",
            Measurements
        );
        return folder.Write("problem.yaml", Yaml);

        // Two bars with a space on each side are PEtab's "or".
        void Table(string name, string headings, string rows) =>
            folder.Write(
                $"{name}.tsv",
                $"{headings}\n{rows}".Replace('|', '\t').Replace(" \t\t ", " || ", StringComparison.Ordinal)
            );
    }

    public PetabProblem Load()
    {
        using var folder = new TempFolder();
        return SmallProblem.Load(Write(folder));
    }

    public double[] Simulated() => [.. SmallProblem.Simulate(Load()).Rows.Select(row => row.Value)];
}
