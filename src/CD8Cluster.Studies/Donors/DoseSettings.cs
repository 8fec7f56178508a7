using CD8Cluster.Models;
using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Data.Donors;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies.Donors;

/// <summary>The [doses] table: which species the data's doses go into, and how.</summary>
internal sealed class DoseSettings
{
    private readonly Section section;
    private readonly Dictionary<string, string> byCompartment = [];
    private readonly string? onlyTarget;

    private DoseSettings(Section section)
    {
        this.section = section.Allow("into", "fraction", "lag");
        if (section["into"]?.Value is SettingTable)
        {
            Section targets = section.Table("into");
            byCompartment = targets.Keys.ToDictionary(key => key, key => targets.Text(key)!);
        }
        else
        {
            onlyTarget = section.Text("into") ?? throw section.Missing("into", "\"gut\"");
        }

        Fraction = (section.Formula("fraction") ?? "1", section.Locate("fraction"));
        Lag = (section.Formula("lag") ?? "0", section.Locate("lag"));
    }

    public SourceLocation At => section.Locate("into");

    /// <summary>The share of each dose that arrives.</summary>
    public (string Text, SourceLocation At) Fraction { get; }

    public (string Text, SourceLocation At) Lag { get; }

    /// <summary>Null where the study has no such table.</summary>
    public static DoseSettings? Read(Section root) => root.Has("doses") ? new(root.Table("doses")) : null;

    public string TargetOf(Dose dose) =>
        onlyTarget
        ?? byCompartment.GetValueOrDefault(dose.Compartment)
        ?? throw dose.At.Error(
            $"this dose goes into CMT '{dose.Compartment}', which [doses] does not name. Add it, "
                + $"as in into.{Setting.Key(dose.Compartment)} = \"gut\"."
        );

    /// <summary>Throws unless the data have doses that these settings can place.</summary>
    public void Require(DataSet? data)
    {
        Dose[] doses =
        [
            .. (data?.Measurements ?? []).Select(m => m.Background.Doses).Distinct().SelectMany(own => own),
        ];
        if (doses.Length == 0)
        {
            throw At.Error(
                "the data have no doses. They need a column headed AMT, beside the columns of times and donors."
            );
        }

        if (
            onlyTarget is not null
            && doses.DistinctBy(dose => dose.Compartment).ToArray() is [var first, var second, ..]
        )
        {
            throw second.At.Error(
                $"doses go into both CMT '{first.Compartment}' and '{second.Compartment}'. "
                    + "Name the species for each under [doses], "
                    + $"as in into.{Setting.Key(first.Compartment)} = \"{onlyTarget}\"."
            );
        }
    }
}
