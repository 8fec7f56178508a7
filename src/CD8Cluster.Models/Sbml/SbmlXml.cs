using System.Globalization;
using System.Xml;
using System.Xml.Linq;

namespace CD8Cluster.Models.Sbml;

/// <summary>The XML of one file, with typed attributes and errors that point into it.</summary>
internal sealed class SbmlXml
{
    // Room for the deepest expression allowed, and for the elements around it.
    private const int MaxElementDepth = 2 * ModelLimits.ExpressionDepth;

    private readonly string file;

    public SbmlXml(string file, string text)
    {
        this.file = file;
        try
        {
            // Building a tree takes time quadratic in its depth, so the depth is checked first.
            using (XmlReader scan = Open(text))
            {
                while (scan.Read())
                {
                    if (scan.Depth > MaxElementDepth)
                    {
                        throw Locate((IXmlLineInfo)scan)
                            .Error(
                                $"elements are nested more than {MaxElementDepth} deep here. "
                                    + "Give parts of the formula assignment rules of their own."
                            );
                    }
                }
            }

            using XmlReader reader = Open(text);
            Root = XElement.Load(reader, LoadOptions.SetLineInfo);
        }
        catch (XmlException error)
        {
            // A prohibited DTD is the one error that comes without a position.
            int doctype = error.LineNumber == 0 ? text.IndexOf("<!DOCTYPE", StringComparison.Ordinal) : -1;
            throw doctype >= 0
                ? new SourceLocation(file, 1 + text.AsSpan(0, doctype).Count('\n')).Error(
                    "a DOCTYPE is not allowed in SBML, and its entities are never read. Remove it."
                )
                : new SourceLocation(file, error.LineNumber, error.LinePosition).Error(
                    $"this is not well-formed XML. {error.Message} Export the model again."
                );
        }
    }

    public XElement Root { get; }

    /// <summary>XML Schema's doubles, which spell the special values INF, -INF and NaN.</summary>
    public static double? ParseNumber(string text) =>
        text.Trim().ToUpperInvariant() switch
        {
            "INF" or "+INF" => double.PositiveInfinity,
            "-INF" => double.NegativeInfinity,
            var plain => double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
                ? value
                : null,
        };

    public SourceLocation Locate(IXmlLineInfo node) => new(file, node.LineNumber, node.LinePosition);

    public BadInputException Error(XObject node, string message) => Locate(node).Error(message);

    public string Text(XElement element, string attribute) =>
        element.Attribute(attribute)?.Value.Trim() is { Length: > 0 } text
            ? text
            : throw Error(element, $"<{element.Name.LocalName}> needs the attribute '{attribute}'. Add it.");

    public double? Number(XElement element, string attribute) =>
        element.Attribute(attribute) is { } given
            ? ParseNumber(given.Value)
                ?? throw Error(given, $"{attribute}=\"{given.Value}\" is not a number. Write it like 1.5e-3.")
            : null;

    public bool Flag(XElement element, XName attribute) =>
        element.Attribute(attribute)?.Value.Trim() switch
        {
            null or "false" or "0" => false,
            "true" or "1" => true,
            var other => throw Error(
                element,
                $"{attribute.LocalName}=\"{other}\" is neither true nor false. Write one of them."
            ),
        };

    public XElement? AtMostOne(IEnumerable<XElement> elements) =>
        elements.Take(2).ToArray() switch
        {
            [] => null,
            [var only] => only,
            var both => throw Error(
                both[1],
                $"there is already a <{both[0].Name.LocalName}> here, on line {Locate(both[0]).Line}. Keep one."
            ),
        };

    private static XmlReader Open(string text) =>
        XmlReader.Create(
            new StringReader(text),
            new XmlReaderSettings
            {
                DtdProcessing = DtdProcessing.Prohibit,
                XmlResolver = null,
                IgnoreComments = true,
                IgnoreProcessingInstructions = true,
            }
        );
}
