using System.Globalization;
using System.Text.RegularExpressions;
using CD8Cluster.Models;
using CD8Cluster.Studies.Inputs;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace CD8Cluster.Studies.Settings;

/// <summary>Reads TOML into settings that remember their lines.</summary>
internal static partial class TomlReader
{
    private const int MaxBytes = 1 << 20;
    private const int MaxNesting = 32;

    public static SettingTable Read(InputFile file)
    {
        string text =
            file.Bytes.Length <= MaxBytes
                ? file.ReadText().ReplaceLineEndings("\n")
                : throw file.Location.Error(
                    $"this is larger than the limit of {MaxBytes >> 20} MB for a TOML file. "
                        + "Check that it is the file you meant."
                );
        return Parse(text, (line, column) => new(file.Name, line + 1, column + 1));
    }

    /// <summary>
    /// Applies KEY=VALUE. A value that is not TOML is taken as text, which spares the shell's quoting.
    /// </summary>
    public static void Apply(SettingTable root, string assignment)
    {
        var at = new SourceLocation($"--set {assignment}");
        if (Assignment().Match(assignment) is not { Success: true } match)
        {
            throw at.Error("expected KEY=VALUE, such as sampler.tolerance=3.8.");
        }

        string[] path = Path(match.Groups["key"].Value);
        string text = match.Groups["value"].Value.Trim();
        Setting value;
        try
        {
            value = Parse($"value = {text}", (_, _) => at) is { Count: 1 } table ? table["value"] : new(at, text);
        }
        catch (BadInputException)
        {
            value = new(
                at,
                double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
                    ? number
                    : text
            );
        }

        root.Descend(path[..^1], at)[path[^1]] = value;
    }

    /// <summary>The parts of a dotted key, any of which may be in double quotes.</summary>
    public static string[] Path(string key) => [.. KeyPart().Matches(key).Select(part => part.Value.Trim().Trim('"'))];

    private static SettingTable Parse(string text, Func<int, int, SourceLocation> place)
    {
        DocumentSyntax document;
        try
        {
            document = SyntaxParser.Parse(
                text + "\n",
                new TomlSerializerOptions { MaxDepth = MaxNesting },
                "",
                validate: true
            );
        }
        catch (Exception error)
            when (error
                    is TomlException
                        or ArgumentException
                        or InvalidOperationException
                        or OverflowException
                        or FormatException
            )
        {
            throw place((error as TomlException)?.Span?.Start.Line ?? 0, 0)
                .Error($"this is not valid TOML: {error.Message}");
        }

        if (document.Diagnostics.FirstOrDefault(message => message.Kind == DiagnosticMessageKind.Error) is { } problem)
        {
            string line = text.Split('\n').ElementAtOrDefault(problem.Span.Start.Line) ?? "";
            string hint = Hint(line);
            throw Locate(problem.Span).Error($"this is not valid TOML: {problem.Message.TrimEnd('.')}. {hint}");
        }

        var root = new SettingTable();
        Fill(root, document.KeyValues);
        foreach (TableSyntaxBase table in document.Tables)
        {
            string[] path = Parts(table.Name!);
            SourceLocation at = Locate(table.Name!.Span);
            if (table is TableArraySyntax)
            {
                SettingTable parent = root.Descend(path[..^1], at);
                parent.TryAdd(path[^1], new(at, new List<Setting>()));
                (
                    parent[path[^1]].Value as List<Setting>
                    ?? throw at.Error($"'{path[^1]}' is already a value or a table. Remove one of them.")
                ).Add(new(at, Fill([], table.Items)));
            }
            else
            {
                // Under [[cell]], a heading such as [cell.sampler] belongs to the latest cell.
                Fill(
                    root.GetValueOrDefault(path[0])?.Value is List<Setting> and [.., { Value: SettingTable latest }]
                        ? latest.Descend(path[1..], at)
                        : root.Descend(path, at),
                    table.Items
                );
            }
        }

        return root;

        SourceLocation Locate(SourceSpan span) => place(span.Start.Line, span.Start.Column);

        SettingTable Fill(SettingTable table, IEnumerable<KeyValueSyntax> pairs)
        {
            foreach (KeyValueSyntax pair in pairs)
            {
                string[] path = Parts(pair.Key!);
                SourceLocation at = Locate(pair.Key!.Span);
                table.Descend(path[..^1], at)[path[^1]] = Value(pair.Value, at);
            }

            return table;
        }

        Setting Value(ValueSyntax? value, SourceLocation at) =>
            new(
                at,
                value switch
                {
                    StringValueSyntax { Value: { } words } => words,
                    IntegerValueSyntax whole => whole.Value,
                    FloatValueSyntax real => real.Value,
                    BooleanValueSyntax truth => truth.Value,
                    ArraySyntax array => array.Items.Select(item => Value(item.Value, at)).ToList(),
                    InlineTableSyntax table => Fill([], table.Items.Select(item => item.KeyValue!)),
                    DateTimeValueSyntax { Kind: SyntaxKind.LocalDate or SyntaxKind.LocalDateTime } date =>
                        date.Token!.Text!,
                    _ => throw at.Error(
                        "no setting takes a time of day or a time zone. Write a number, or text in double quotes."
                    ),
                }
            );
    }

    private static string Hint(string line) =>
        line switch
        {
            _ when line.Contains('\\', StringComparison.Ordinal) => "Write a path with / in place of \\.",
            _ when line.AsSpan().ContainsAny("\u201C\u201D\u2018\u2019") => "Use straight quotation marks.",
            _ when line.Contains('\u00A0', StringComparison.Ordinal) =>
                "The line holds a no-break space; type a plain one.",
            _ => "Text goes in double quotes, numbers take a decimal point, and each key stands once.",
        };

    private static string[] Parts(KeySyntax key) =>
        [
            .. key
                .DotKeys.Select(dotted => dotted.Key)
                .Prepend(key.Key)
                .Select(part => part is StringValueSyntax quoted ? quoted.Value! : ((BareKeySyntax)part!).Key!.Text!),
        ];

    [GeneratedRegex(
        """^(?<key>(?:"[^"]*"|[^"=.\s][^"=.]*)(?:\.(?:"[^"]*"|[^"=.]+))*)=(?<value>.*)$""",
        RegexOptions.Singleline
    )]
    private static partial Regex Assignment();

    [GeneratedRegex(
        """
            "[^"]*"|[^".]+
            """
    )]
    private static partial Regex KeyPart();
}
