using System.Text.Json.Nodes;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Models;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Studies.Settings;

/// <summary>
/// Typed, checked access to one table. Each value read, default or not, is noted in <see cref="Resolved"/>.
/// </summary>
internal sealed class Section(string path, SourceLocation at, SettingTable table, JsonObject resolved) : ISettingsTable
{
    public SourceLocation At => at;

    public JsonObject Resolved => resolved;

    public IEnumerable<string> Keys => table.Keys;

    public Setting? this[string key] => table.GetValueOrDefault(key);

    /// <summary>Refuses any other key.</summary>
    public Section Allow(params string[] keys)
    {
        if (table.Keys.FirstOrDefault(key => !keys.Contains(key)) is not { } unknown)
        {
            return this;
        }

        string place = path.Length == 0 ? "at the top of this file" : $"in [{path}]";
        throw table[unknown].At.Error($"there is no key '{unknown}' {place}.{Suggestions.For(unknown, keys)}");
    }

    /// <summary>An absent table reads as an empty one.</summary>
    public Section Table(string key)
    {
        SettingTable inner = Has(key) ? Value<SettingTable>(key, $"a table, headed [{Name(key)}]") : [];
        resolved[key] ??= new JsonObject();
        return new(Name(key), Locate(key), inner, resolved[key]!.AsObject());
    }

    public string? Text(string key) => Has(key) ? Note(key, Value<string>(key, "text in double quotes")) : null;

    /// <summary>Text or a number, as text.</summary>
    public string? Formula(string key) =>
        Note(key, this[key] is { AsNumber: not null } number ? number.ToString() : Text(key));

    /// <summary>The first choice is the default, unless another is given.</summary>
    public string Choice(string key, string[] choices, string? byDefault = null)
    {
        string choice = Text(key) ?? byDefault ?? choices[0];
        return choices.Contains(choice)
            ? Note(key, choice)!
            : throw Error(key, $"{Name(key)} cannot be '{choice}'.{Suggestions.For(choice, choices)}");
    }

    public T Choice<T>(string key, IReadOnlyList<T> choices, Func<T, string> name, T? byDefault = null)
        where T : class
    {
        string chosen = Choice(key, [.. choices.Select(name)], byDefault is null ? null : name(byDefault));
        return choices.First(choice => name(choice) == chosen);
    }

    public bool Has(string key) => table.ContainsKey(key);

    public bool HasText(string key, string text) => this[key]?.Value as string == text;

    public bool Flag(string key, bool byDefault)
    {
        bool flag = Has(key) ? Value<bool>(key, "true or false") : byDefault;
        resolved[key] = flag;
        return flag;
    }

    /// <summary><paramref name="must"/> finishes the sentence "it must be ...".</summary>
    public double? Number(string key, string must, Func<double, bool> isValid, double? byDefault = null)
    {
        double? number = Has(key) ? table[key].AsNumber : byDefault;
        if (Has(key) && !(number is { } given && double.IsFinite(given) && isValid(given)))
        {
            throw Wrong(key, must);
        }
        if (number is not null)
        {
            resolved[key] = number;
        }

        return number;
    }

    public long? Whole(string key, long least, long max, long? byDefault = null)
    {
        long? whole = this[key]?.Value switch
        {
            null => byDefault,
            long given when given >= least && given <= max => given,
            double given when double.IsInteger(given) && given >= least && given <= max => (long)given,
            _ => throw Wrong(key, $"a whole number from {least} to {max}"),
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
        double[]? numbers = List(key, "a list of numbers, such as [8, 6, 5]", item =>
            item.AsNumber is { } number && double.IsFinite(number)
        )
            ?.Select(item => item.AsNumber!.Value)
            .ToArray();
        if (numbers is not null)
        {
            resolved[key] = new JsonArray([.. numbers.Select(number => (JsonNode)number)]);
        }

        return numbers;
    }

    /// <summary>Null where the key is absent.</summary>
    public string[]? Texts(string key)
    {
        string[]? texts = List(key, "a list of texts in double quotes", item => item.Value is string)
            ?.Select(item => (string)item.Value)
            .ToArray();
        if (texts is not null)
        {
            resolved[key] = new JsonArray([.. texts.Select(text => (JsonNode)text)]);
        }

        return texts;
    }

    /// <summary>One text or number, or a list of them, as texts. Empty where the key is absent.</summary>
    public string[] OneOrMore(string key)
    {
        const string must = "text in double quotes, or a list of such texts";
        if (this[key]?.Value is not List<Setting> items)
        {
            return Formula(key) is { } only ? [only] : [];
        }

        if (items.Count == 0 || !items.TrueForAll(item => item.Value is string or long or double))
        {
            throw Wrong(key, must);
        }

        string[] texts = [.. items.Select(item => item.Value as string ?? item.ToString())];
        resolved[key] = new JsonArray([.. texts.Select(text => (JsonNode)text)]);
        return texts;
    }

    /// <summary>
    /// A list of tables, in which a bare text stands for a table with that <paramref name="shortFor"/>.
    /// </summary>
    public Section[] Tables(string key, string shortFor)
    {
        List<Setting> items = this[key]?.Value as List<Setting> ?? [table[key]];
        var noted = new JsonArray();
        resolved[key] = noted;
        return [.. items.Select(Open)];

        Section Open(Setting item)
        {
            SettingTable inner = item.Value switch
            {
                SettingTable given => given,
                string => new() { [shortFor] = item },
                _ => throw Wrong(key, $"text in double quotes, or a list of texts or of tables headed [[{Name(key)}]]"),
            };
            var own = new JsonObject();
            noted.Add((JsonNode)own);
            return new(Name(key), item.At, inner, own);
        }
    }

    /// <summary>The file that a key names, which is noted by its id.</summary>
    public InputFile OpenFile(string key, InputFile study, IInputFiles files)
    {
        string named = Text(key) ?? throw Missing(key, "\"my.model\"");
        InputFile opened = files.Open(named, study, Locate(key));
        resolved[key] = opened.Id;
        return opened;
    }

    public SourceLocation Locate(string key) => this[key]?.At ?? at;

    public BadInputException Error(string key, string message) => Locate(key).Error(message);

    public BadInputException Wrong(string key, string must) =>
        Error(key, $"{Name(key)} is {this[key]}, but must be {must}.");

    public BadInputException Missing(string key, string example) =>
        at.Error(
            $"{Name(key)} is missing. Add a line such as {key} = "
                + $"{example}{(path.Length == 0 ? " at the top" : $" under [{path}]")}."
        );

    private string Name(string key) => path.Length == 0 ? Setting.Key(key) : $"{path}.{Setting.Key(key)}";

    private T Value<T>(string key, string must) => table[key].Value is T value ? value : throw Wrong(key, must);

    private List<Setting>? List(string key, string must, Predicate<Setting> isValid)
    {
        List<Setting>? items = Has(key) ? Value<List<Setting>>(key, must) : null;
        return items is null || items.TrueForAll(isValid) ? items : throw Wrong(key, must);
    }

    private string? Note(string key, string? text)
    {
        if (text is not null)
        {
            resolved[key] = text;
        }

        return text;
    }
}
