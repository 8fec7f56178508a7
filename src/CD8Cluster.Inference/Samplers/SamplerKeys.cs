using CD8Cluster.Inference.Distances;

namespace CD8Cluster.Inference.Samplers;

/// <summary>Reads the keys of [sampler] that several methods share.</summary>
internal static class SamplerKeys
{
    /// <summary>Draw indices are stored as doubles.</summary>
    public const long MaxDraws = 9_000_000_000_000_000;
    public const long MaxParticles = 1_000_000;

    public static double MinAcceptance(ISettingsTable table, double byDefault) =>
        table.Number("min_acceptance", "between 1e-15 and 1", share => share is >= 1e-15 and < 1, byDefault)!.Value;

    public static IDistance Distance(ISettingsTable table) =>
        table.Choice("distance", DistanceMeasures.All, distance => distance.Name);

    /// <summary>
    /// The default is not noted among the resolved settings, so released run folders keep their fingerprints.
    /// </summary>
    public static bool Adjusts(ISettingsTable table) =>
        table.Has("adjust") && table.Choice("adjust", ["none", "regression"], name => name) == "regression";

    /// <summary>For a sampler that holds its draws to a tolerance that the user gives.</summary>
    public static void RefuseTrained(ISettingsTable table, IDistance distance, string remedy)
    {
        if (distance.IsTrained)
        {
            throw table.Error(
                "distance",
                $"the {distance.Name} distance changes as the run goes, so no tolerance can be set for it. {remedy}"
            );
        }
    }

    public static bool DropEarly(ISettingsTable table) => table.Flag("early_rejection", true);

    public static double Tolerance(ISettingsTable table) =>
        table.Number("tolerance", "a number, 0 or more", tolerance => tolerance >= 0)
        ?? throw table.At.Error(
            "sampler.tolerance is missing. Add it under [sampler]; if you know none, "
                + "give draws = 100_000 in its place, with method = \"smc\" or with keep = 0.01."
        );

    public static long Accept(ISettingsTable table, long min, long max) =>
        table.Whole("accept", min, max, SamplerSettings.DefaultAccept)!.Value;

    /// <summary>
    /// For a method that sizes its own work. Other methods' keys are otherwise let be, so that --set sampler.method=...
    /// works on any study.
    /// </summary>
    public static void RefuseFixedDraws(ISettingsTable table)
    {
        if (Array.Find(["draws", "keep"], table.Has) is { } misplaced)
        {
            throw table.Error(
                misplaced,
                $"sampler.{misplaced} is for method = \"rejection\"{(misplaced == "draws" ? " or \"smc\"" : "")}. "
                    + "Remove it, and give the population size as sampler.accept."
            );
        }
    }
}
