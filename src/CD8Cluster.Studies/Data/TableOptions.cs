using CD8Cluster.Studies.Data.Layouts;
using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Studies.Data;

/// <summary>An observed output, with the headings and the unit that the study gives it, if any.</summary>
internal sealed record WantedOutput(string Name)
{
    public IReadOnlyList<string> Columns { get; init; } = [];

    public ValueUnit? Unit { get; init; }

    /// <summary>The assay's limits, in the unit in which the data are written.</summary>
    public double? LowerLimit { get; init; }

    public double? UpperLimit { get; init; }

    public bool IsCount { get; init; }
}

/// <summary>The [columns] table: what the headings do not say.</summary>
internal sealed record ColumnChoices
{
    public string? Time { get; init; }

    public string? Donor { get; init; }

    public string? Condition { get; init; }

    public string? Replicate { get; init; }

    public string? Variable { get; init; }

    public string? Value { get; init; }

    public IReadOnlyList<string> Ignore { get; init; } = [];

    public IReadOnlyList<string> FillDown { get; init; } = [];

    public ITableLayout? Layout { get; init; }

    /// <summary>Further ways in which the table writes a missing value.</summary>
    public IReadOnlySet<string> Missing { get; init; } = new HashSet<string>();

    public char? DecimalMark { get; init; }

    /// <summary>False where each time has donors of its own, whatever their names.</summary>
    public bool? Paired { get; init; }
}

/// <summary>All that a study says about how to read one table.</summary>
internal sealed record TableOptions(IReadOnlyList<WantedOutput> Outputs)
{
    public ColumnChoices Columns { get; init; } = new();

    public TimeChoices Time { get; init; } = new();

    /// <summary>For each heading, the values of the rows to keep.</summary>
    public IReadOnlyDictionary<string, string[]> Rows { get; init; } = new Dictionary<string, string[]>();

    /// <summary>The names of the study's conditions.</summary>
    public IReadOnlyList<string> Conditions { get; init; } = [];

    /// <summary>Names in the models. A column headed with one is more likely a quantity than a donor.</summary>
    public IReadOnlyCollection<string> ModelNames { get; init; } = [];

    /// <summary>Names that [per_donor] uses, and that may be columns.</summary>
    public IReadOnlyCollection<string> Covariates { get; init; } = [];

    /// <summary>Whether some model gives donors values of their own, so that every measurement needs a donor.</summary>
    public bool NeedsDonors { get; init; }

    /// <summary>Whether some model is random, so that it matters which measurements are of one donor.</summary>
    public bool DonorsAreRealisations { get; init; }

    public bool ReadsDoses { get; init; }

    /// <summary>The condition of the whole table.</summary>
    public string? Condition { get; init; }

    /// <summary>The donor of the whole table.</summary>
    public string? Donor { get; init; }

    /// <summary>The name of the sheet or file, if it is one of several. It may name an output or a condition.</summary>
    public string? OwnName { get; init; }

    /// <summary>Whether other tables may hold the outputs that this one lacks.</summary>
    public bool IsOneOfSeveral => OwnName is not null;

    /// <summary>The study's condition of this name, in any letter case; null if it has none.</summary>
    public string? ConditionNamed(string text) =>
        Conditions.FirstOrDefault(name => name == text)
        ?? Conditions.FirstOrDefault(name => name.Equals(text, StringComparison.OrdinalIgnoreCase));
}

/// <summary>One table to read: a text file, or a sheet of a workbook.</summary>
internal sealed record DataSource(InputFile File, string? Sheet, TableOptions Options);
