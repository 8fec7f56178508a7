using CD8Cluster.Inference;

namespace CD8Cluster.Studies.Data;

/// <summary>Questions donors whose names are so alike that they may be one donor, typed in two ways.</summary>
internal static class DonorSpellings
{
    public static void Question(IEnumerable<Measurement> measurements, TableNotes notes)
    {
        IEnumerable<Observation[]> spellings = measurements
            .Select(measurement => measurement.Point)
            .DistinctBy(point => point.Donor)
            .GroupBy(point => Plain(point.Donor))
            .Select(alike => alike.ToArray());
        if (spellings.FirstOrDefault(alike => alike.Length > 1) is [var first, var second, ..])
        {
            notes.Warn(
                second.At,
                $"'{second.Donor}' and '{first.Donor}' on line {first.At.Line} count as different donors. "
                    + "If they are one, spell them alike."
            );
        }
    }

    private static string Plain(string name) => name.TrimEnd('.', ',', ';').ToUpperInvariant();
}
