import type { Graph, GraphEdge, GraphNode, GraphProblem } from 'tenon-di/graph';

/** The services of each module, each followed by what it needs besides the logger. */
const MODULES = {
  platform: `config; clock; ids; logger config; metrics config; tracer config; pool config metrics
    redis config; Cache redis metrics; HttpClient config tracer; EventBus redis tracer
    JobQueue redis config; FeatureFlags HttpClient Cache; BlobStore config; transaction pool
    Outbox transaction ids clock`,
  auth: `AuthController LoginService PasswordReset; AuthGuard SessionStore TokenVerifier
    LoginService UserRepository PasswordHasher SessionStore TokenIssuer RateLimiter
    PasswordReset UserRepository TokenIssuer Notifier; SessionStore redis clock; PasswordHasher config
    TokenIssuer signingKeys clock; TokenVerifier signingKeys clock; signingKeys config
    RateLimiter redis; currentUser; Permissions currentUser UserRepository`,
  customers: `ProfileController ProfileService AddressBook; PrivacyController DataExport Consents
    ProfileService UserRepository currentUser Outbox; AddressBook AddressRepository AddressValidator
    DataExport UserRepository AddressRepository BlobStore; Consents ConsentRepository clock
    UserRepository transaction; AddressRepository transaction; ConsentRepository transaction
    AddressValidator HttpClient config`,
  catalog: `ProductController ProductService MediaService; CategoryController CategoryTree
    ReviewController ReviewService; ProductService ProductRepository PriceCalculator Cache
    CategoryTree CategoryRepository Cache; MediaService ImageResizer BlobStore
    ReviewService ReviewRepository ProfanityFilter currentUser; ProductRepository transaction
    CategoryRepository transaction; ReviewRepository transaction; ImageResizer config; ProfanityFilter
    CatalogImportJob ProductRepository CategoryRepository JobQueue`,
  search: `SearchController SearchService Suggestions; SearchService QueryParser Ranker searchClient
    Suggestions searchClient Cache; QueryParser Synonyms; Ranker FeatureFlags; Synonyms BlobStore
    searchClient config; ReindexJob ProductRepository searchClient JobQueue`,
  pricing: `PromotionController CouponService; PriceCalculator PriceListRepository DiscountRules Currencies
    DiscountRules PromotionRepository clock; CouponService CouponRepository DiscountRules
    TaxCalculator TaxRates; TaxRates HttpClient Cache; Currencies HttpClient Cache
    PriceListRepository transaction; PromotionRepository transaction; CouponRepository transaction`,
  cart: `CartController CartService; WishlistController WishlistService
    CartService CartStore CartTotals ProductService StockLevels currentUser
    CartTotals PriceCalculator TaxCalculator CouponService; CartStore redis
    WishlistService WishlistRepository CartStore; WishlistRepository transaction
    AbandonedCartJob CartStore Notifier JobQueue`,
  orders: `CheckoutController CheckoutService; OrderController OrderService Permissions
    ReturnController ReturnService; OrderExpiryJob OrderService JobQueue
    CheckoutService CartService OrderService PaymentService Reservations ShippingQuotes AddressBook
    OrderService OrderRepository OrderNumbers OrderStateMachine Outbox Notifier
    ReturnService ReturnRepository ReturnPolicy RefundService OrderRepository
    OrderRepository transaction; ReturnRepository transaction; OrderNumbers ids
    OrderStateMachine clock; ReturnPolicy config clock`,
  payments: `PaymentWebhookController WebhookVerifier PaymentService; InvoiceController InvoiceService
    PaymentService CardGateway WalletGateway FraudCheck PaymentRepository Ledger metrics
    RefundService CardGateway PaymentRepository Ledger; InvoiceService PdfRenderer Ledger TaxCalculator
    CardGateway HttpClient config; WalletGateway HttpClient config; FraudCheck HttpClient FeatureFlags
    PaymentRepository transaction; Ledger transaction clock; PdfRenderer BlobStore
    WebhookVerifier config; ReconciliationJob Ledger CardGateway JobQueue`,
  inventory: `StockController StockLevels Restocking; StockLevels StockRepository Cache
    Reservations StockRepository WarehouseRouter clock; Restocking SupplierClient StockRepository
    WarehouseRouter WarehouseRepository; StockRepository transaction; WarehouseRepository transaction
    SupplierClient HttpClient config; LowStockJob StockLevels Notifier JobQueue`,
  shipping: `ShipmentController ShipmentService Tracking; ShippingQuotes Carriers ParcelPacker Currencies
    ShipmentService ShipmentRepository LabelPrinter Carriers Outbox; Tracking Carriers ShipmentRepository
    Carriers PostalCarrier CourierCarrier; PostalCarrier HttpClient config; ParcelPacker
    CourierCarrier HttpClient config; LabelPrinter BlobStore; ShipmentRepository transaction`,
  notifications: `Notifier EmailChannel SmsChannel PushChannel; EmailChannel Templates mailTransport
    SmsChannel Templates HttpClient; PushChannel HttpClient config; Templates Translations
    Translations config; mailTransport config; DigestJob Notifier Consents JobQueue`,
  reporting: `ReportController SalesReport StockReport Permissions; DashboardController DashboardCache
    SalesReport readReplica CsvWriter Currencies; StockReport readReplica CsvWriter
    DashboardCache Cache readReplica; readReplica config; CsvWriter; AuditController AuditLog Permissions
    AuditLog pool clock; AuditListener AuditLog EventBus; NightlyExportJob SalesReport BlobStore JobQueue
    RetentionJob AuditLog JobQueue`,
  server: `server router ErrorHandler config; router AuthGuard RequestLog HealthController
    worker JobQueue OutboxRelay; OutboxRelay pool EventBus; ErrorHandler metrics; RequestLog tracer
    HealthController HealthChecks; HealthChecks pool redis searchClient; Migrations pool`,
};

const services = Object.entries(MODULES).flatMap(([module, text]) =>
  text.split(/[;\n]/).map((entry) => {
    const [name, ...needs] = entry.trim().split(' ') as [string, ...string[]];
    const logs = /(Controller|Service|Job|Gateway|Channel|Client|Carrier)$/.test(name);
    return { name, module, needs: logs ? [...needs, 'logger'] : needs };
  }),
);

const isScoped = (name: string): boolean =>
  ['transaction', 'currentUser'].includes(name) ||
  services.find((service) => service.name === name)!.needs.some(isScoped);

const PROBLEMS: GraphProblem[] = [
  {
    code: 'MISSING_PROVIDER',
    path: ['CheckoutController', 'CheckoutService', 'PaymentService', 'FraudCheck', 'riskModel'],
    message:
      'No provider for riskModel.\n' +
      'Path: CheckoutController -> CheckoutService -> PaymentService -> FraudCheck -> riskModel\n' +
      'Register it, or ask for optional(riskModel).',
  },
  {
    code: 'CAPTIVE_DEPENDENCY',
    path: ['DashboardCache', 'currentUser'],
    message:
      'The singleton DashboardCache would keep the request-scoped currentUser.\n' +
      'Path: DashboardCache -> currentUser\nMake DashboardCache scoped.',
  },
];

/** An online store of 150 services in 14 modules. Its problems add one missing key. */
export function store({ hasModules = true, hasProblems = false, folder = 'src' } = {}): Graph {
  const nodes = services.map(({ name, module }, index): GraphNode => ({
    id: name,
    name,
    kind: /^[A-Z]/.test(name) ? 'class' : 'factory',
    ...(isScoped(name)
      ? { lifetime: 'scoped', scope: 'request' }
      : { lifetime: /(Writer|Packer|Parser|Renderer)$/.test(name) ? 'transient' : 'singleton' }),
    ...(hasModules && { module }),
    location: { path: `${folder}/${module}/module.ts`, line: 10 + (index % 20) },
  }));
  const edges = services.flatMap(({ name, needs }) =>
    needs.map((to): GraphEdge => ({ from: name, to, kind: 'direct' })),
  );
  if (!hasProblems) return { nodes, edges, problems: [] };
  nodes.push({ id: 'riskModel', name: 'riskModel', kind: 'missing' });
  for (const { path } of PROBLEMS)
    edges.push({ from: path.at(-2)!, to: path.at(-1)!, kind: 'direct' });
  return { nodes, edges, problems: PROBLEMS };
}

/** Ten copies of the store, 1,500 services in all, with the number of its copy after each name. */
export function tenStores(): Graph {
  const { nodes, edges } = store();
  const copies = [...Array(10).keys()];
  return {
    nodes: copies.flatMap((i) =>
      nodes.map((node) => ({ ...node, id: node.id + i, name: node.name + i })),
    ),
    edges: copies.flatMap((i) =>
      edges.map((edge) => ({ ...edge, from: edge.from + i, to: edge.to + i })),
    ),
    problems: [],
  };
}
