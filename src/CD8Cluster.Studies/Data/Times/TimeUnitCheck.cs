using CD8Cluster.Models;

namespace CD8Cluster.Studies.Data.Times;

/// <summary>Gathers the units of time in all of a study's tables, and says what became of them.</summary>
internal sealed class TimeUnitCheck(TableNotes notes)
{
    private readonly OrderedDictionary<TimeUnit, (SourceLocation At, string Text)> unconverted = [];
    private readonly List<TimeUnit> converted = [];
    private TimeUnit? modelUnit;

    public void Add(TimeUnit unit, TimeUnit? ofModel, SourceLocation at, string text)
    {
        modelUnit ??= ofModel;
        if (ofModel is null)
        {
            unconverted.TryAdd(unit, (at, text));
        }
        else if (unit != ofModel)
        {
            converted.Add(unit);
        }
    }

    /// <summary>Returns the unit that the times are now in; null if nothing says.</summary>
    public TimeUnit? Finish()
    {
        if (converted.Count > 0)
        {
            string months = converted.Contains(TimeUnit.Months) ? " A month is 30.4375 days." : "";
            notes.Say(
                $"Converted times in {Phrases.Some(converted.Distinct().Select(unit => unit.Name))} to "
                    + $"{modelUnit!.Name}.{months}"
            );
        }

        if (unconverted.Count == 0)
        {
            return modelUnit;
        }

        (TimeUnit first, (SourceLocation at, string text)) = unconverted.GetAt(0);
        if (unconverted.Count > 1 || (modelUnit ?? first) != first)
        {
            (TimeUnit other, (SourceLocation otherAt, string otherText)) = unconverted.GetAt(unconverted.Count - 1);
            throw otherAt.Error(
                $"'{otherText}' is in {other.Name}, but other times are in {(modelUnit ?? first).Name}. "
                    + $"State the model's unit, as in {Phrases.Key("time", "unit", "days")}, "
                    + "and all are converted to it."
            );
        }

        if (first != TimeUnit.Days)
        {
            notes.Warn(
                at,
                $"times such as '{text}' are in {first.Name}, and were not converted, "
                    + "since the model's unit of time is not stated. "
                    + $"Add {Phrases.Key("time", "unit", first.Name)} if the model is in {first.Name} too, "
                    + "or else its unit, such as \"days\"."
            );
        }

        return first;
    }
}
