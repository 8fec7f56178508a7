using CD8Cluster.Models;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies.Data.Times;

/// <summary>The [time] table: how the times in the data become the model's.</summary>
internal sealed record TimeChoices
{
    /// <summary>The model's unit. Without it, no time is converted.</summary>
    public TimeUnit? Unit { get; init; }

    /// <summary>The unit of bare numbers, over what their heading says.</summary>
    public TimeUnit? DataUnit { get; init; }

    /// <summary>The time in the data at which the model starts.</summary>
    public double? Origin { get; init; }

    public DateTime? OriginDate { get; init; }

    /// <summary>Whether 01/02/2024 is in February; null to let the dates show it.</summary>
    public bool? DayFirst { get; init; }

    /// <summary>The model's time for labels such as Baseline.</summary>
    public IReadOnlyDictionary<string, double> Labels { get; init; } = new Dictionary<string, double>();

    public static TimeChoices Read(Section section, TimeChoices outer)
    {
        section.Allow("unit", "data_unit", "origin", "date_order", "labels");
        TimeChoices choices = outer with
        {
            Unit = ReadUnit(section, "unit") ?? outer.Unit,
            DataUnit = ReadUnit(section, "data_unit") ?? outer.DataUnit,
            DayFirst = section.Has("date_order")
                ? section.Choice("date_order", ["dmy", "mdy"]) == "dmy"
                : outer.DayFirst,
            Labels = ReadLabels(section.Table("labels"), outer.Labels),
        };
        if (choices is { DataUnit: not null, Unit: null })
        {
            throw section.Missing("unit", "\"days\", the model's unit of time,");
        }

        if (outer.Unit is not null && choices.Unit != outer.Unit)
        {
            throw section.Error(
                "unit",
                "unit is the model's, and so the same for every file. Give this file a data_unit."
            );
        }

        return section.Has("origin") ? WithOrigin(section, choices) : choices;
    }

    private static TimeChoices WithOrigin(Section section, TimeChoices choices)
    {
        const string must = "a number, or a date such as \"2024-03-01\"";
        if (section["origin"]!.Value is not string)
        {
            return choices with { Origin = section.Number("origin", must, _ => true), OriginDate = null };
        }

        DateTime date = CalendarDates.Unambiguous(section.Text("origin")!) ?? throw section.Wrong("origin", must);
        return choices with { Origin = null, OriginDate = date };
    }

    private static TimeUnit? ReadUnit(Section section, string key)
    {
        if (section.Text(key) is not { } word)
        {
            return null;
        }

        IEnumerable<string> names = TimeUnit.All.Select(unit => unit.Name);
        return TimeUnit.Named(word)
            ?? throw section.Error(key, $"'{word}' is no unit of time.{Suggestions.For(word, names)}");
    }

    private static Dictionary<string, double> ReadLabels(Section labels, IReadOnlyDictionary<string, double> outer)
    {
        var times = new Dictionary<string, double>(outer, StringComparer.OrdinalIgnoreCase);
        foreach (string label in labels.Keys)
        {
            times[label] = labels.Number(label, "a time of the model, from 0 up", time => time >= 0)!.Value;
        }

        return times;
    }
}
