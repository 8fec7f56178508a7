using CD8Cluster.Models;
using CD8Cluster.Studies.Data.Columns;

namespace CD8Cluster.Studies.Data.Donors;

/// <summary>
/// Names the donors of a table in which each is measured once, as when a mouse is killed at each time.
/// </summary>
internal static class UnpairedDonors
{
    /// <summary>
    /// The measurements as they are, unless donors are solved one by one and are unpaired or nameless.
    /// </summary>
    public static Measurement[] Name(Table table, Measurement[] measurements)
    {
        bool? paired = table.Options.Columns.Paired;
        Measurement? nameless = Array.Find(measurements, measurement => measurement.Point.Donor.Length == 0);
        bool needsDonors = table.Options.NeedsDonors;
        if (!(needsDonors || table.Options.DonorsAreRealisations) || (nameless is null && paired != false))
        {
            return measurements;
        }

        bool isAnyNamed = measurements.Any(measurement => measurement.Point.Donor.Length > 0);
        if (!needsDonors && !isAnyNamed && (paired ?? !HasRepeats(measurements)))
        {
            table.Notes.Say(
                "Took the values under each condition as one random history, since the table names no donors. "
                    + "If each is of a different well or animal, add paired = false under [columns]."
            );
            return measurements;
        }

        if (nameless is not null && paired != false)
        {
            string message =
                $"this value has no donor, but {(needsDonors ? "[per_donor]" : "a random model")} needs one. "
                + "Name the column as donor under [columns]";
            if (paired == true || isAnyNamed)
            {
                throw nameless.Point.At.Error($"{message}, or fill it in.");
            }

            table.Notes.Warn(
                nameless.Point.At,
                "the table names no donors, so each row was taken as a different one. "
                    + "If that is right, add paired = false under [columns]; if not, name the column as donor there."
            );
        }

        // Several outputs in one row are of one donor, and several values of one output are not.
        var seen = new Dictionary<(int Line, double Time, string Output), int>();
        string file = table.Options.IsOneOfSeveral ? $"{table.Options.OwnName} " : "";
        return Array.ConvertAll(measurements, measurement =>
            measurement with
            {
                Point = measurement.Point with { Donor = NameOf(measurement) },
            }
        );

        string NameOf(Measurement measurement)
        {
            (double time, _, string donor, SourceLocation at) = measurement.Point;
            string condition = measurement.Condition.Length > 0 ? $"{measurement.Condition} " : "";
            (int, double, string) key = (at.Line, time, measurement.Output);
            int turn = seen[key] = seen.GetValueOrDefault(key) + 1;
            string name = donor.Length > 0 ? donor : $"{file}line {at.Line}{(turn > 1 ? $".{turn}" : "")}";
            return $"{condition}{name} at {time:G10}";
        }
    }

    private static bool HasRepeats(Measurement[] measurements) =>
        measurements.CountBy(each => (each.Condition, each.Output, each.Point.Time)).Any(same => same.Value > 1);
}
