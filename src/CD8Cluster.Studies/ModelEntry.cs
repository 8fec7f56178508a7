using CD8Cluster.Models;
using CD8Cluster.Studies.Programs;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies;

/// <summary>One [models.NAME] table that the study compares. The prior probabilities sum to one.</summary>
internal sealed record ModelEntry(string Name, double PriorProbability, Section Section)
{
    public const int MaxNameLength = 60;
    private const int MaxModels = 200;

    private static readonly string[] Keys = ["file", "dynamics", "prior_probability", "priors", "values", "per_donor"];

    public static IReadOnlyList<ModelEntry> ReadAll(Section root)
    {
        Section models = root.Table("models");
        string[] names = ReadNames(root, models);
        Section[] sections = [.. names.Select(name => models.Table(name).Allow([.. Keys, .. ProgramSettings.Keys]))];
        double?[] weights =
        [
            .. sections.Select(section =>
                section.Number("prior_probability", "a positive number", weight => weight is > 1e-300 and < 1e300)
            ),
        ];
        int lacking = Array.IndexOf(weights, null);
        if (lacking >= 0 && weights.Any(weight => weight is not null))
        {
            throw sections[lacking]
                .At.Error(
                    $"the model '{names[lacking]}' has no prior_probability, but another has. "
                        + "Give one to every model, or to none."
                );
        }

        double total = weights.Sum(weight => weight ?? 1);
        return [.. names.Select((name, index) => new ModelEntry(name, (weights[index] ?? 1) / total, sections[index]))];
    }

    private static string[] ReadNames(Section root, Section models)
    {
        string[] names = root.Texts("compare") ?? [.. models.Keys];
        if (names.Except(models.Keys).FirstOrDefault() is { } unknown)
        {
            throw root.Error("compare", $"the study has no model '{unknown}'.{Suggestions.For(unknown, models.Keys)}");
        }

        if (names.Length is 0 or > MaxModels)
        {
            throw models.At.Error(
                $"the study has {names.Length} models, but needs from 1 to {MaxModels}. "
                    + "Each is a table such as [models.mine] with a line file = \"my.model\"."
            );
        }

        // Each names a file, and some file systems ignore case.
        var seen = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (string name in names)
        {
            if (name.Length is 0 or > MaxNameLength || name.Any(char.IsControl) || !seen.Add(name))
            {
                throw models.Error(
                    name,
                    $"the model name {Setting.Key(name)} must have 1 to {MaxNameLength} printable characters, "
                        + "and differ from the others in more than case."
                );
            }
        }

        return names;
    }
}
