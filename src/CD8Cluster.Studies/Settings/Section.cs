using System.Text.Json.Nodes;
using CD8Cluster.Models;

namespace CD8Cluster.Studies.Settings;

/// <summary>Typed, checked access to one table. Each value read, default or not, is noted in <see cref="Resolved"/>.</summary>
internal sealed class Section(string path, SourceLocation at, SettingTable table, JsonObject resolved)
{
    public SourceLocation At => at;

    public JsonObject Resolved => resolved;

    public IEnumerable<string> Keys => table.Keys;

    public Setting? this[string key] => table.GetValueOrDefault(key);

    /// <summary>Refuses any other key.</summary>
    public Section Allow(params string[] keys) => table.Keys.FirstOrDefault(key => !keys.Contains(key)) is { } unknown
        ? throw table[unknown].At.Error($"there is no key '{unknown}' {(path.Length == 0 ? "at the top of this file" : $"in [{path}]")}.{Suggestions.For(unknown, keys)}")
        : this;

    /// <summary>An absent table reads as an empty one.</summary>
    public Section Table(string key) => new(
        Name(key),
        this[key]?.At ?? at,
        this[key] is null ? [] : this[key]!.Value as SettingTable ?? throw Wrong(key, $"a table, headed [{Name(key)}]"),
        (resolved[key] ??= new JsonObject()).AsObject());

    public string? Text(string key) => Note(key, this[key] is null ? null : this[key]!.Value as string ?? throw Wrong(key, "text in double quotes"));

    /// <summary>Text or a number, as text.</summary>
    public string? Formula(string key) => Note(key, this[key] is { AsNumber: not null } number ? number.ToString() : Text(key));

    /// <summary>The first choice is the default, unless another is given.</summary>
    public string Choice(string key, string[] choices, string? byDefault = null)
    {
        string choice = Text(key) ?? byDefault ?? choices[0];
        return choices.Contains(choice) ? Note(key, choice)! : throw Error(key, $"{Name(key)} cannot be '{choice}'.{Suggestions.For(choice, choices)}");
    }

    public bool Flag(string key, bool byDefault)
    {
        bool flag = this[key] is null ? byDefault : this[key]!.Value as bool? ?? throw Wrong(key, "true or false");
        resolved[key] = flag;
        return flag;
    }

    /// <summary><paramref name="must"/> finishes the sentence "it must be ...".</summary>
    public double? Number(string key, string must, Func<double, bool> isValid, double? byDefault = null)
    {
        double? number = this[key] is null ? byDefault : this[key]!.AsNumber is { } given && double.IsFinite(given) && isValid(given) ? given : throw Wrong(key, must);
        if (number is not null)
        {
            resolved[key] = number;
        }

        return number;
    }

    public long? Whole(string key, long least, long most, long? byDefault = null)
    {
        long? whole = this[key]?.Value switch
        {
            null => byDefault,
            long given when given >= least && given <= most => given,
            double given when double.IsInteger(given) && given >= least && given <= most => (long)given,
            _ => throw Wrong(key, $"a whole number from {least} to {most}"),
        };
        if (whole is not null)
        {
            resolved[key] = whole;
        }

        return whole;
    }

    /// <summary>Null where the key is absent.</summary>
    public double[]? Numbers(string key)
    {
        double[]? numbers = List(key, "a list of numbers, such as [8, 6, 5]", item => item.AsNumber is { } number && double.IsFinite(number))?.Select(item => item.AsNumber!.Value).ToArray();
        if (numbers is not null)
        {
            resolved[key] = new JsonArray([.. numbers.Select(number => (JsonNode)number)]);
        }

        return numbers;
    }

    /// <summary>Null where the key is absent.</summary>
    public string[]? Texts(string key)
    {
        string[]? texts = List(key, "a list of texts in double quotes", item => item.Value is string)?.Select(item => (string)item.Value).ToArray();
        if (texts is not null)
        {
            resolved[key] = new JsonArray([.. texts.Select(text => (JsonNode)text)]);
        }

        return texts;
    }

    public SourceLocation Locate(string key) => this[key]?.At ?? at;

    public BadInputException Error(string key, string message) => Locate(key).Error(message);

    public BadInputException Wrong(string key, string must) => Error(key, $"{Name(key)} is {this[key]}, but must be {must}.");

    public BadInputException Missing(string key, string example) => at.Error($"{Name(key)} is missing. Add a line such as {key} = {example}{(path.Length == 0 ? " at the top" : $" under [{path}]")}.");

    private string Name(string key) => path.Length == 0 ? Setting.Key(key) : $"{path}.{Setting.Key(key)}";

    private List<Setting>? List(string key, string must, Predicate<Setting> isValid) =>
        this[key] is null ? null : this[key]!.Value is List<Setting> items && items.TrueForAll(isValid) ? items : throw Wrong(key, must);

    private string? Note(string key, string? text)
    {
        if (text is not null)
        {
            resolved[key] = text;
        }

        return text;
    }
}
