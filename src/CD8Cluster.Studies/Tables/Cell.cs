namespace CD8Cluster.Studies.Tables;

/// <summary>What a workbook says that a cell holds. Every cell of a text file is text.</summary>
internal enum CellKind
{
    Text,
    Number,

    /// <summary>A number shown as a percentage. Its text is already the fraction.</summary>
    Percentage,

    /// <summary>Its text is month/day/year and a time of day.</summary>
    Date,
}

/// <summary>Trimmed text, and where it stands.</summary>
internal readonly record struct Cell
{
    private const int KindBits = 2;

    // Sharing one field makes a cell 16 bytes and not 24, which lets the largest table fit in a gigabyte.
    private readonly int columnAndKind;

    public Cell(string text, int line, int column, CellKind kind = CellKind.Text)
    {
        Text = text;
        Line = line;
        columnAndKind = (column << KindBits) | (int)kind;
    }

    public string Text { get; init; }

    public int Line { get; }

    public int Column => columnAndKind >> KindBits;

    public CellKind Kind => (CellKind)(columnAndKind & ((1 << KindBits) - 1));

    /// <summary>A workbook's numeric cell, whose decimal mark is not in doubt.</summary>
    public bool IsNumber => Kind is CellKind.Number or CellKind.Percentage;

    public bool IsEmpty => Text.Length == 0;
}
