using CD8Cluster.Analyses;
using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Simulation;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Petab;
using CD8Cluster.Tests.Models.Sbml;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Studies.Petab;

/// <summary>
/// A problem with a closed form: A' = supply × food − k A, from A = 5, where food is a boundary species. Bars stand for
/// tabs.
/// </summary>
internal sealed record SmallProblem
{
    public static readonly SolverOptions Options = new() { RelativeTolerance = Documents.DefaultTolerance };

    public string Yaml { get; init; } =
        """
            format_version: 1
            parameter_file: parameters.tsv
            problems:
            - sbml_files: [model.xml]
              condition_files: [conditions.tsv]
              observable_files: [observables.tsv]
              measurement_files: [measurements.tsv]
            """;

    public string Model { get; init; } =
        """
            <listOfCompartments><compartment id='cell' size='2'/></listOfCompartments>
            <listOfSpecies>
              <species id='A' compartment='cell' initialConcentration='5'/>
              <species id='food' compartment='cell' initialConcentration='1' boundaryCondition='true'/>
            </listOfSpecies>
            <listOfParameters><parameter id='k' value='9'/><parameter id='supply' value='0'/><parameter id='twice'/></listOfParameters>
            <listOfRules><assignmentRule variable='twice'>{(times 2 A)}</assignmentRule></listOfRules>
            <listOfReactions><reaction id='net'>
              <listOfProducts><speciesReference species='A' stoichiometry='1'/></listOfProducts>
              <kineticLaw>{(times cell (minus (times supply food) (times k A)))}</kineticLaw>
            </reaction></listOfReactions>
            """;

    public string Parameters { get; init; } =
        "parameterId|parameterScale|lowerBound|upperBound|nominalValue|estimate\nk|log10|0.01|100|0.5|1";

    public string Conditions { get; init; } = "conditionId|supply\nfed|1";

    public string Observables { get; init; } = "observableId|observableFormula|noiseFormula\ny|A|0.5";

    public string Measurements { get; init; } = "observableId|simulationConditionId|time|measurement\ny|fed|2|3";

    public static PetabProblem Load(string path)
    {
        var files = new DiskFiles();
        return PetabProblem.Load(files.Open(path, null), files);
    }

    /// <summary>
    /// The log-likelihood as the sampler works it out: with the estimated parameters free, and a draw at their nominal
    /// values.
    /// </summary>
    public static double SamplersLogLikelihood(PetabProblem petab)
    {
        Problem problem = petab.ToProblem([], new Dictionary<string, double>());
        var evaluator = new LikelihoodEvaluator(CompiledProblem.Compile(problem, Options));
        evaluator.Reserve(1);
        petab
            .Parameters.Where(parameter => parameter.IsEstimated)
            .Select(parameter => parameter.Nominal)
            .ToArray()
            .CopyTo(evaluator.Parameters(0));
        evaluator.Evaluate(1, default);
        return evaluator.LogLikelihood(0);
    }

    public static PetabSimulation Simulate(PetabProblem petab) => new(petab, new Dictionary<string, double>(), Options);

    /// <summary>Returns the path of the YAML file.</summary>
    public string Write(TempFolder folder, string under = "")
    {
        folder.Write(Path.Combine(under, "model.xml"), Documents.Document(Model));
        foreach (
            (string name, string table) in new[]
            {
                ("parameters", Parameters),
                ("conditions", Conditions),
                ("observables", Observables),
                ("measurements", Measurements),
            }
        )
        {
            folder.Write(Path.Combine(under, $"{name}.tsv"), table.Replace('|', '\t'));
        }

        return folder.Write(Path.Combine(under, "problem.yaml"), Yaml);
    }

    public PetabProblem Load()
    {
        using var folder = new TempFolder();
        return Load(Write(folder));
    }

    public double[] Simulated() => [.. Simulate(Load()).Rows.Select(row => row.Value)];
}
