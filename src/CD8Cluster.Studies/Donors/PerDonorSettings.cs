using CD8Cluster.Models;
using CD8Cluster.Models.Language;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies.Donors;

/// <summary>The study's [per_donor] table, and those of its models.</summary>
internal sealed class PerDonorSettings(Section root, IReadOnlyList<ModelEntry> models)
{
    private readonly DonorFormula[] shared = DonorFormula.ReadAll(root);
    private readonly Dictionary<string, DonorFormula[]> own = models.ToDictionary(
        model => model.Name,
        model => DonorFormula.ReadAll(model.Section)
    );

    public bool IsEmpty => !All.Any();

    /// <summary>Every name that any of them sets or uses.</summary>
    public IEnumerable<string> Names => All.SelectMany(formula => formula.Mentions.Append(formula.Name));

    private IEnumerable<DonorFormula> All => shared.Concat(own.Values.SelectMany(formulas => formulas));

    /// <summary>Names that they use, and that have no other meaning in the study.</summary>
    public HashSet<string> PossibleColumns(IEnumerable<IModelSource> sources)
    {
        IEnumerable<Section> tables = models
            .Select(model => model.Section)
            .Append(root)
            .SelectMany(parent => (Section[])[parent.Table("priors"), parent.Table("values")]);
        HashSet<string> taken =
        [
            .. tables.SelectMany(table => table.Keys),
            .. sources.SelectMany(source => source.Priors).Select(prior => prior.Name),
            .. All.Select(formula => formula.Name),
            .. Builtins.FunctionNames,
        ];

        // A name can be set from the column that bears it.
        return
        [
            .. All.SelectMany(formula => formula.Mentions.Where(name => name == formula.Name || !taken.Contains(name))),
        ];
    }

    /// <summary>Those that set a name which the model uses, and those that they need in turn.</summary>
    public DonorFormula[] For(ModelEntry model, Predicate<string> isUsed)
    {
        HashSet<string> replaced =
        [
            .. model.Section.Table("priors").Keys,
            .. model.Section.Table("values").Keys,
            .. own[model.Name].Select(formula => formula.Name),
        ];
        DonorFormula[] candidates = [.. shared.Where(formula => !replaced.Contains(formula.Name)), .. own[model.Name]];
        var kept = new List<DonorFormula>(candidates.Where(formula => isUsed(formula.Name)));
        for (int next = 0; next < kept.Count; next++)
        {
            kept.AddRange([.. candidates.Except(kept).Where(formula => kept[next].Mentions.Contains(formula.Name))]);
        }

        RequireUsed(own[model.Name].Except(kept), []);
        return [.. candidates.Intersect(kept)];
    }

    /// <summary>
    /// Throws for a shared name that is none of <paramref name="known"/>, and that no other line uses.
    /// </summary>
    public void RequireKnown(IReadOnlyCollection<string> known) =>
        RequireUsed(
            shared.Where(formula =>
                !known.Contains(formula.Name)
                && !All.Any(other => other != formula && other.Mentions.Contains(formula.Name))
            ),
            known
        );

    private static void RequireUsed(IEnumerable<DonorFormula> unused, IEnumerable<string> known)
    {
        if (unused.FirstOrDefault() is { } first)
        {
            throw first.At.Error(
                $"'{first.Name}' is not a name in the model or the noise.{Suggestions.For(first.Name, known)}"
            );
        }
    }
}
