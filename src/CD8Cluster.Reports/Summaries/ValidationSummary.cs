using System.Text.Json.Nodes;
using CD8Cluster.Inference.Validation;
using CD8Cluster.Studies;
using MathNet.Numerics.Distributions;
using static CD8Cluster.Studies.RunFolders.JsonFiles;

namespace CD8Cluster.Reports.Summaries;

/// <summary>The confusion matrix, coverage and goodness of fit of a validation, and the problems that they show.</summary>
internal sealed class ValidationSummary(Study study, ValidationResult result)
{
    public const string FileName = "validation.json";

    // The chance of a false alarm over all parameters together, and the p-value below which a model does not fit.
    private const double FalseAlarm = 0.001, PoorFit = 0.05;

    private static readonly double[] Levels = [0.5, 0.8, 0.95];

    private readonly string[] names = [.. study.Models.Select(model => model.Name)];

    public bool SomeModelFits => result.Fits.Any(fit => fit.PValue > PoorFit);

    public IEnumerable<string> Problems
    {
        get
        {
            if (!SomeModelFits)
            {
                yield return $"No model fits: the data lie further from each than {1 - PoorFit:0%} of that model's own data sets do. "
                    + "The model probabilities only say which is least wrong. Check the units, the noise and the priors.";
            }

            Coverage[] all = [.. Coverages()];
            foreach (Coverage low in all.Where(own => own.Trials > 0 && Binomial.CDF(Levels[^1], own.Trials, own.Hits[^1]) < FalseAlarm / all.Length))
            {
                yield return $"{low.Model}: the 95% interval of {low.Parameter} held the truth in only {low.Hits[^1]} of {low.Trials} data sets, so it is too narrow. Raise validate.accept and sampler.accept.";
            }
        }
    }

    public IEnumerable<string> Warnings => names
        .Zip(result.Efforts, (name, effort) => RunWarnings.Failures(effort, "and no data set comes from those parameters") is { } failures ? $"{name}: {failures}" : null)
        .OfType<string>();

    public string ToText() => string.Join('\n', (string[])
    [
        "Model choice: data sets from each model, by the model found most probable\n",
        TextTable.Render(["simulated from", .. names, "mean P(true model)"], names.Select((name, model) => (string[])[name, .. Chosen(model).Select(count => $"{count:0.#}"), TextTable.Probability(MeanProbability(model))])),
        "Coverage: how often each credible interval held the true value\n",
        TextTable.Render(
            ["model", "parameter", "data sets", .. Levels.Select(level => $"{level:0%}")],
            Coverages().Select(own => (string[])[own.Model, own.Parameter, $"{own.Trials}", .. own.Hits.Select(hits => own.Trials > 0 ? $"{(double)hits / own.Trials:0%}" : "-")]),
            leftColumns: 2),
        "Goodness of fit: how near each model comes to the observed data, and to its own\n",
        TextTable.Render(["model", "observed", "typical", "p-value", "fits"], names.Zip(result.Fits, (name, fit) =>
            (string[])[name, TextTable.Number(fit.Distance), TextTable.Number(fit.TypicalDistance), TextTable.Probability(fit.PValue), fit.PValue > PoorFit ? "yes" : "no"])),
    ]);

    public JsonObject ToJson() => new()
    {
        ["some_model_fits"] = SomeModelFits,
        ["confusion"] = List(names.Index(), model => new JsonObject
        {
            ["true_model"] = model.Item,
            ["chosen"] = Map(names.Zip(Chosen(model.Index)), chosen => chosen.First, chosen => chosen.Second),
            ["mean_probability"] = Number(MeanProbability(model.Index)),
        }),
        ["coverage"] = List(Coverages().SelectMany(own => Levels.Zip(own.Hits, (level, hits) => (own, level, hits))), entry => new JsonObject
        {
            ["model"] = entry.own.Model,
            ["parameter"] = entry.own.Parameter,
            ["level"] = entry.level,
            ["datasets"] = entry.own.Trials,
            ["coverage"] = Number((double)entry.hits / entry.own.Trials),
        }),
        ["goodness_of_fit"] = List(names.Zip(result.Fits), entry => new JsonObject
        {
            ["model"] = entry.First,
            ["distance"] = Number(entry.Second.Distance),
            ["typical_distance"] = Number(entry.Second.TypicalDistance),
            ["p_value"] = entry.Second.PValue,
            ["fits"] = entry.Second.PValue > PoorFit,
        }),
        ["problems"] = List(Problems, problem => problem),
        ["warnings"] = List(Warnings, warning => warning),
    };

    private IEnumerable<Trial> TrialsOf(int model) => result.Trials.Where(trial => trial.TrueModel == model && !double.IsNaN(trial.Probabilities[model]));

    // A tie is shared, so that the model listed first is not favoured.
    private IEnumerable<double> Chosen(int model) => names.Select((_, chosen) => TrialsOf(model)
        .Where(trial => trial.Probabilities[chosen] == trial.Probabilities.Max())
        .Sum(trial => 1.0 / trial.Probabilities.Count(probability => probability == trial.Probabilities[chosen])));

    private double MeanProbability(int model) => TrialsOf(model).Select(trial => trial.Probabilities[model]).DefaultIfEmpty(double.NaN).Average();

    private IEnumerable<Coverage> Coverages() => study.Models.SelectMany((model, index) => model.Problem.ParameterNames.Select((parameter, place) =>
    {
        double[] ranks = [.. TrialsOf(index).Where(trial => trial.Ranks.Length > 0).Select(trial => trial.Ranks[place])];
        return new Coverage(model.Name, parameter, ranks.Length, [.. Levels.Select(level => ranks.Count(rank => Math.Abs(rank - 0.5) <= level / 2))]);
    }));

    private sealed record Coverage(string Model, string Parameter, int Trials, int[] Hits);
}
