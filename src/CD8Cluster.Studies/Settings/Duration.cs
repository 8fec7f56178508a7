using System.Globalization;
using System.Text.RegularExpressions;

namespace CD8Cluster.Studies.Settings;

/// <summary>Lengths of time as users write them: seconds, or 90s, 30m, 8h, 1d12h, or 08:00:00.</summary>
internal static partial class Duration
{
    public const string Forms = "a number of seconds, or a time such as \"90s\", \"30m\" or \"8h\"";

    private const double MaxSeconds = 4e6;

    /// <summary>
    /// Null where the text is no positive time. Beyond 46 days, which timers cannot hold, it is 46 days.
    /// </summary>
    public static TimeSpan? Parse(string text)
    {
        double seconds = Seconds();
        return seconds > 0 ? TimeSpan.FromSeconds(Math.Min(seconds, MaxSeconds)) : null;

        double Seconds()
        {
            if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double plain))
            {
                return plain;
            }

            if (Clock().Match(text) is { Success: true, Groups: var clock })
            {
                return (Value(clock[1]) * 3600) + (Value(clock[2]) * 60) + Value(clock[3]);
            }

            GroupCollection parts = Parts().Match(text).Groups;
            return parts[1].Captures.Zip(parts[2].Captures, (number, unit) => Value(number) * Unit(unit.Value)).Sum();
        }

        static double Value(Capture number) => double.Parse(number.Value, CultureInfo.InvariantCulture);

        static double Unit(string unit) =>
            unit[0] switch
            {
                's' => 1,
                'm' => 60,
                'h' => 3600,
                _ => 86400,
            };
    }

    public static string Show(double seconds) =>
        seconds switch
        {
            < 10 => string.Create(CultureInfo.InvariantCulture, $"{seconds:F1} s"),
            < 120 => $"{seconds:F0} s",
            < 7200 => $"{seconds / 60:F0} min",
            < 172_800 => string.Create(CultureInfo.InvariantCulture, $"{seconds / 3600:F1} h"),
            _ => $"{seconds / 86400:N0} days",
        };

    [GeneratedRegex("^([0-9]+):([0-5][0-9]):([0-5][0-9])$")]
    private static partial Regex Clock();

    [GeneratedRegex(@"^(?:([0-9]+(?:\.[0-9]+)?) ?(s|sec|seconds?|m|min|minutes?|h|hours?|d|days?) ?)+$")]
    private static partial Regex Parts();
}
