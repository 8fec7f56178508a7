using CD8Cluster.Models;

namespace CD8Cluster.Inference.Samplers;

/// <summary>
/// A table of a study, from which a sampler reads its own keys. A reader returns null for an absent key with no
/// default.
/// </summary>
internal interface ISettingsTable
{
    SourceLocation At { get; }

    bool Has(string key);

    bool HasText(string key, string text);

    /// <summary>The first choice is the default, unless another is given.</summary>
    T Choice<T>(string key, IReadOnlyList<T> choices, Func<T, string> name, T? byDefault = null)
        where T : class;

    bool Flag(string key, bool byDefault);

    /// <summary><paramref name="must"/> finishes the sentence "it must be ...".</summary>
    double? Number(string key, string must, Func<double, bool> isValid, double? byDefault = null);

    long? Whole(string key, long least, long max, long? byDefault = null);

    double[]? Numbers(string key);

    BadInputException Error(string key, string message);

    BadInputException Wrong(string key, string must);

    BadInputException Missing(string key, string example);
}
